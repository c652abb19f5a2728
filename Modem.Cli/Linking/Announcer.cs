using PlcModem.Cli.Shell;

namespace PlcModem.Cli.Linking;

/// <summary>Says a line when it becomes true, and again only if it has been false in between.</summary>
internal sealed class Announcer(CommandContext context)
{
    private string? _said;

    /// <param name="line">Null while there is nothing to say.</param>
    public void Update(string? line)
    {
        if (line is not null && line != _said)
        {
            context.Say(line);
        }

        _said = line;
    }
}
