using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;
using PlcModem.Tests.Cli;

namespace PlcModem.Tests.Core.Library;

public class AudioModemTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public async Task The_samples_in_the_docs_are_those_compiled_here_and_the_quick_ones_work()
    {
        static string Words(string code) =>
            Regex.Replace(code.Replace("using PlcModem;", "", StringComparison.Ordinal), @"\s+", " ").Trim();
        string page = await File.ReadAllTextAsync(Checkout.PathOf("docs/library.md"), Token);
        string compiled = Words(await File.ReadAllTextAsync(Checkout.PathOf("tests/Modem.Tests/Core/Library/LibrarySample.cs"), Token));
        using var printed = new StringWriter();

        LibrarySample.Message(printed);
        LibrarySample.Profiles(printed);
        await LibrarySample.Streams(printed);
        LibrarySample.AudioLoop(printed);

        string[] blocks =
            [.. Regex.Matches(page, "```csharp(.*?)```", RegexOptions.Singleline).Select(match => Words(match.Groups[1].Value))];
        Assert.Equal(8, blocks.Length);
        Assert.All(blocks, block => Assert.Contains($"Console) {{ {block} }}", compiled));
        Assert.Equal(
            "Hello\nnotes.txt\nHello over the wire\n5 bytes at 0\nReceived and verified 5 bytes.\n",
            printed.ToString().ReplaceLineEndings("\n"));
    }

    [Fact]
    public async Task A_slow_reader_gets_the_same_samples_as_the_tool_writes()
    {
        byte[] data = Recording.Payload(8000);
        var samples = new List<float>();
        await foreach (ReadOnlyMemory<float> chunk in AudioModem.ModulateAsync(new MemoryStream(data), null, Token))
        {
            await Task.Delay(5, Token);
            samples.AddRange(chunk.Span);
        }

        Assert.Equal(Recording.Of(data), samples);
    }

    [Fact]
    public async Task Samples_may_come_at_another_rate_in_any_chunks_and_a_failure_has_its_cause()
    {
        byte[] data = Recording.Payload(8000);
        float[] signal = Recording.Of(data).Resampled(44_100 / 48_000.0);
        using MemoryStream whole = new(), part = new();

        ReceiveResult good = await AudioModem.DemodulateAsync(Chunks(signal, 333), 44_100, whole, Token);
        ReceiveResult bad = await AudioModem.DemodulateAsync(Chunks(signal[..30_000], 50_000), 44_100, part, Token);

        Assert.True(good.IsVerified);
        Assert.Equal(data, whole.ToArray());
        Assert.Equal((false, FailureCause.CutShort), (bad.IsVerified, bad.Cause));
        Assert.Equal(data[..(int)bad.BytesWritten], part.ToArray());
    }

    [Fact]
    public async Task The_stream_calls_carry_a_name_report_progress_and_log()
    {
        Watcher sender = new(), receiver = new();
        using var wav = new MemoryStream();

        await AudioModem.SendAsync(
            new MemoryStream(Recording.Payload(8000)), wav, new() { Name = "notes.txt", Progress = sender, Logger = sender }, Token);
        wav.Position = 0;
        ReceiveResult result = await AudioModem.ReceiveAsync(wav, Stream.Null, new() { Progress = receiver, Logger = receiver }, Token);

        Assert.Equal((true, "notes.txt"), (result.IsVerified, result.Name));
        Assert.All([sender, receiver], each => Assert.Equal((8000, 8000), (each.Reports.Last().Bytes, each.Reports.Last().TotalBytes)));
        Assert.StartsWith("Sent 8000 bytes", Assert.Single(sender.Messages));
        Assert.StartsWith("Header at 0.0", receiver.Messages.First());
    }

    [Fact]
    public void A_short_message_passes_both_ways_between_the_library_and_the_tool()
    {
        using var wav = new MemoryStream();
        AudioModem.EncodeText("Grüße").WriteWav(wav);
        byte[] toolsWav = Tool.Pipe("Tschüss"u8.ToArray(), "send", "-o", "-", "--rate", "44100").Succeeds().Output;

        Assert.Equal("Grüße", Tool.Pipe(wav.ToArray(), "receive", "-").Succeeds().Text);
        Assert.Equal("Tschüss", AudioModem.Decode(AudioSignal.ReadWav(new MemoryStream(toolsWav))).Text);
    }

    [Fact]
    public void A_message_that_failed_gives_its_cause_and_no_bytes()
    {
        AudioSignal signal = AudioModem.Encode(Recording.Payload(8000));

        ReceivedMessage message = AudioModem.Decode(new(signal.Samples[..30_000], signal.SampleRateHz));

        Assert.Equal(FailureCause.CutShort, message.Result.Cause);
        Assert.Equal(message.Result.Message, Assert.Throws<InvalidOperationException>(() => message.Data).Message);
    }

    [Fact]
    public void The_simulated_line_is_the_tools()
    {
        using MemoryStream sent = new(), heard = new();
        AudioModem.Encode(Recording.Payload(500)).WriteWav(sent);
        sent.Position = 0;

        new LineSimulator("powerline", "noise_db=-20").Transmit(AudioSignal.ReadWav(sent), seed: 3, take: 2).WriteWav(heard);

        string[] command = ["line", "powerline", "-", "-", "--set", "noise_db=-20", "--seed", "3", "--take", "2"];
        Assert.Equal(Tool.Pipe(sent.ToArray(), command).Succeeds().Output[44..], heard.ToArray()[44..]);
    }

    [Fact]
    public async Task Cancellation_and_leaving_early_stop_the_work()
    {
        using var cancel = new CancellationTokenSource();
        using var data = new MemoryStream(new byte[20_000_000]);
        Task receiving =
            AudioModem.DemodulateAsync(AudioModem.ModulateAsync(data, null, Token), AudioModem.SampleRateHz, Stream.Null, cancel.Token);
        Task sending = AudioModem.SendAsync(new MemoryStream(new byte[20_000_000]), Stream.Null, null, cancel.Token);
        cancel.CancelAfter(50);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => receiving);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => sending);

        data.Position = 0;
        Assert.False((await AudioModem.ModulateAsync(data, null, Token).FirstAsync(Token)).IsEmpty);
        Assert.InRange(data.Position, 1, 1_000_000);
    }

    [Fact]
    public async Task Bad_input_throws_one_line()
    {
        await Assert.ThrowsAsync<ModemInputException>(() =>
            AudioModem.SendAsync(Stream.Null, Stream.Null, new() { Profile = "no" }, Token));
        await Assert.ThrowsAsync<ModemInputException>(() => AudioModem.ReceiveAsync(new MemoryStream(new byte[99]), Stream.Null, Token));
        await Assert.ThrowsAsync<ModemInputException>(() => AudioModem.DemodulateAsync(Chunks([], 1), 10, Stream.Null, Token));
        await Assert.ThrowsAsync<ModemInputException>(
            async () => await AudioModem.ModulateAsync(Stream.Null, new() { RedundancyPercent = -1 }, Token).CountAsync(Token));
    }

    private static IAsyncEnumerable<ReadOnlyMemory<float>> Chunks(float[] samples, int size) =>
        samples.Chunk(size).Select(chunk => new ReadOnlyMemory<float>(chunk)).ToAsyncEnumerable();

    /// <summary>Keeps the reports and the log messages, on the threads that make them.</summary>
    private sealed class Watcher : IProgress<TransferProgress>, ILogger
    {
        public ConcurrentQueue<TransferProgress> Reports { get; } = [];

        public ConcurrentQueue<string> Messages { get; } = [];

        public void Report(TransferProgress value) => Reports.Enqueue(value);

        public void Log<TState>(LogLevel level, EventId id, TState state, Exception? error, Func<TState, Exception?, string> format) =>
            Messages.Enqueue(format(state, error));

        public bool IsEnabled(LogLevel level) => true;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;
    }
}
