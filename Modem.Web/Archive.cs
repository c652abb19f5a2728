using System.IO.Compression;
using System.Runtime.InteropServices.JavaScript;

namespace PlcModem.Web;

/// <summary>Packs files into a ZIP archive.</summary>
internal static partial class Archive
{
    /// <param name="names">With '/' between folders. One that is taken gets a number.</param>
    /// <param name="lengths">Of each file.</param>
    /// <param name="bytes">The files, one after another.</param>
    [JSExport]
    public static byte[] Pack(string[] names, int[] lengths, byte[] bytes)
    {
        var packed = new MemoryStream();
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            for (int file = 0, start = 0; file < names.Length; start += lengths[file++])
            {
                string name = names[file];
                for (int copy = 2; !taken.Add(name); copy++)
                {
                    name = Path.ChangeExtension(names[file], $"{copy}{Path.GetExtension(names[file])}");
                }

                using Stream entry = zip.CreateEntry(name, CompressionLevel.NoCompression).Open();
                entry.Write(bytes, start, lengths[file]);
            }
        }

        return packed.ToArray();
    }
}
