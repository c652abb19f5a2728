using Spectre.Console;

namespace PlcModem.Sweeps.Reporting;

/// <summary>Tables and progress bars on any writer. Where it is not a terminal they are plain text.</summary>
internal static class TextConsole
{
    private const int PlainTextColumns = 140;

    public static IAnsiConsole On(TextWriter writer)
    {
        var output = new AnsiConsoleOutput(writer);
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = output,
            Ansi = output.IsTerminal ? AnsiSupport.Detect : AnsiSupport.No,
            Interactive = output.IsTerminal ? InteractionSupport.Yes : InteractionSupport.No,
        });
        if (!output.IsTerminal)
        {
            console.Profile.Width = PlainTextColumns;
        }

        return console;
    }
}
