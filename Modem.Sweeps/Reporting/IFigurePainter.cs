namespace PlcModem.Sweeps.Reporting;

/// <summary>Draws figures as files of one kind.</summary>
internal interface IFigurePainter
{
    /// <summary>Okabe and Ito's colours, which stay distinct to colour-blind readers, with a darker yellow and three more.</summary>
    static readonly string[] Palette =
        ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A", "#8C6D31", "#777777", "#A6A600"];

    /// <summary>With its dot.</summary>
    string Extension { get; }

    void Save(Figure figure, string path);
}
