using PlcModem.Lab.Commands;
using PlcModem.Sweeps.Experiments;

namespace PlcModem.Tests.Lab;

/// <summary>Runs the Lab's command line beside a temporary folder, for which an @ in a command stands.</summary>
internal sealed class LabFolder(params Experiment[] experiments) : IDisposable
{
    private readonly string _path = Directory.CreateTempSubdirectory("plcmodem-lab").FullName;

    /// <summary>What the last command wrote to standard error.</summary>
    public string Error { get; private set; } = "";

    public string this[string name] => Path.Combine(_path, name);

    public int Run(string command)
    {
        using var error = new StringWriter();
        string[] args = [.. command.Split(' ').Select(word => word.StartsWith('@') ? this[word[1..]] : word)];
        int exitCode = LabCommandLine.Invoke(args, experiments, TextWriter.Null, error);
        Error = error.ToString();
        return exitCode;
    }

    public void Dispose() => Directory.Delete(_path, recursive: true);
}
