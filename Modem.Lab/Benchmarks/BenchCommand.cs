using System.CommandLine;
using System.Runtime.InteropServices;
using PlcModem.Dsp.Transforms;
using PlcModem.Lab.Benchmarks.Kernels;
using PlcModem.Lab.Benchmarks.Receivers;
using PlcModem.Lab.Benchmarks.Tool;

namespace PlcModem.Lab.Benchmarks;

/// <summary>The <c>bench</c> command: every speed, latency and memory figure of the product, beside its goal.</summary>
internal static class BenchCommand
{
    private static readonly BenchItem[] Items =
    [
        new("fft", "Complex FFT", FftCase.Measure),
        new("rs", "Reed-Solomon (240,224)", ReedSolomonCase.Measure),
        new("resample", "Resampling", ResamplerCase.Measure),
        new("receiver", "The whole receiver, 16-QAM", ReceiverBench.Measure),
        new("turbo", "16-bit turbo decoder, 520-byte blocks", TurboBench.Measure),
        new("mt", "Multiple trellises, V=4, W=5", MultipleTrellisBench.Measure),
        new("latency", "lowlatency on cable, at real time", LoopbackBench.MeasureLatency),
        new("start", "The start of a live run", LoopbackBench.MeasureStart),
        new("transfer", "10 MB over cable, whole process on one core", TransferBench.Measure),
        new("rooms", "Rooms, whole process on one core", FieldBench.MeasureRooms),
        new("baseline", "Rooms, against another build", BaselineBench.Measure),
        new("offer", "offer and accept, against real time", OfferBench.Measure),
        new("studio", "50 MB over studio, whole process on one core", FieldBench.MeasureStudio),
        new("cores", "The 3072-point turbo numerology from a file", TransferBench.MeasureTwoCores),
        new("hour", "An hour of loopback on cable", LoopbackBench.MeasureHour),
    ];

    public static Command Create()
    {
        string known = string.Join(", ", Items.Select(item => item.Name));
        var names = new Argument<string[]>("items") { Description = $"Any of {known}. All of them if none is named." };
        var quick = new Option<bool>("--quick") { Description = "Short runs that only check that the benchmarks work." };
        var tool = new Option<string>("--tool") { Description = "The plcmodem executable to time. By default, this checkout's is built." };
        var baseline = new Option<string>("--baseline") { Description = "Another build's executable, for the item of that name." };
        var detailed = new Option<string>("--benchmarkdotnet")
        {
            Description = "Run the kernels under BenchmarkDotNet instead, and leave its reports in this folder.",
            HelpName = "folder",
        };
        var command = new Command("bench", "Measure speed, latency and memory. Exits 1 if a goal is missed.")
        {
            names, quick, tool, baseline, detailed,
        };
        command.SetAction(arguments =>
        {
            if (arguments.GetValue(detailed) is { } folder)
            {
                return KernelBenchmarks.RunAll(arguments.GetValue(quick), folder) ? 0 : 1;
            }

            BenchItem[] chosen = [.. (arguments.GetValue(names) ?? []).Select(name => Items.FirstOrDefault(item => item.Name == name)
                ?? throw new ModemInputException($"There is no benchmark '{name}'; use any of {known}."))];
            using var underTest = new ToolUnderTest(arguments.GetValue(tool), arguments.GetValue(baseline));
            var settings = new BenchSettings(arguments.GetValue(quick), underTest);
            return Run(chosen.Length > 0 ? chosen : Items, settings, arguments.InvocationConfiguration.Output);
        });
        return command;
    }

    // Markdown, a row as soon as it is measured: it reads well in a terminal and goes into the docs as it is.
    private static int Run(BenchItem[] items, BenchSettings settings, TextWriter output)
    {
        output.WriteLine($"{Processor()}, {Environment.ProcessorCount} cores, {64 * Fft.WidestLanes}-bit vectors; "
            + $"{RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}{(settings.Quick ? "; quick run" : "")}");
        int missed = 0;
        foreach (BenchItem item in items)
        {
            output.WriteLine();
            WriteRow(output, $"{item.Title} (`{item.Name}`)", "Measured", "Goal", "Detail");
            output.WriteLine($"|{new string('-', 62)}|{new string('-', 20)}|{new string('-', 16)}|---");
            foreach (BenchRow row in item.Run(settings))
            {
                WriteRow(output, row.Quantity, row.Figure, row.Goal + (row.IsMet == false ? " MISSED" : ""), row.Note);
                missed += row.IsMet == false ? 1 : 0;
            }
        }

        output.WriteLine($"{Environment.NewLine}Goals missed: {missed}");
        return missed == 0 ? 0 : 1;
    }

    private static void WriteRow(TextWriter output, string quantity, string figure, string goal, string note) =>
        output.WriteLine($"| {quantity,-60} | {figure,-18} | {goal,-14} | {note}".TrimEnd());

    private static string Processor()
    {
        const string CpuInfo = "/proc/cpuinfo";
        string? model = File.Exists(CpuInfo)
            ? File.ReadLines(CpuInfo).FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))
            : null;
        return model?.Split(':', 2)[^1].Trim() ?? RuntimeInformation.ProcessArchitecture.ToString();
    }
}
