using System.Buffers;
using System.IO.Hashing;
using System.Text;
using PlcModem.Core.Files;
using PlcModem.Rx;
using PlcModem.Rx.Transfer;
using PlcModem.Tx;
using PlcModem.Tx.Transfer;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Cli.Files;

/// <summary>Every name aims at somewhere inside the test's own folder, which holds the inbox many levels down.</summary>
public sealed class HostileNameTests : IDisposable
{
    private const string InboxName = "1/2/3/4/5/6/7/8/inbox";

    private static readonly string[] Pieces =
    [
        "..", ".", "", "...", ".. ", "a", "a.", "A", "old", "link", "door", "dangling", "x.partial", "NUL", "con.txt", "Com1 .x", "lpt¹",
        "a:b", @"..\x", "\e[2J", "\r\n", "\u009B", "\u202Egpj", "*?", new('é', 128), "😀",
    ];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("../x", "__/x")]
    [InlineData("/a//./b", "a/b")]
    [InlineData(@"C:\x", "C__x")]
    [InlineData("nul.tar.gz", "_nul.tar.gz")]
    [InlineData("COM1 /a. ", "_COM1_/a__")]
    [InlineData("a\e[2J\u202E", "a_[2J_")]
    [InlineData("/", "received")]
    [InlineData("console, 1ª.txt", "console, 1ª.txt")]
    public void A_name_is_made_safe(string name, string expected) => Assert.Equal(expected, FileNames.MakeSafe(name));

    [Fact]
    public void No_name_and_no_damaged_packet_writes_outside_the_folder_or_changes_what_is_there()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs Unix links.");
        string inbox = Directory.CreateDirectory(_folder[InboxName]).FullName;
        string[] old = [_folder.Write("outside", "kept"u8), _folder.Write($"{InboxName}/old", "kept"u8)];
        File.CreateSymbolicLink(Path.Join(inbox, "link"), old[0]);
        File.CreateSymbolicLink(Path.Join(inbox, "a.partial"), old[0]);
        File.CreateSymbolicLink(Path.Join(inbox, "dangling"), _folder["nothing"]);
        Directory.CreateSymbolicLink(Path.Join(inbox, "door"), _folder["1"]);
        string[] before = [.. Entries(_folder.Root)];

        using var files = new FolderFiles(inbox, new(() => 0));
        var delivery = new Delivery(files, new(), 48_000);
        byte[][][] runs = [.. Enumerable.Range(0, 400).Select(seed => Packets(new(seed), isDamaged: seed % 2 == 1).ToArray())];
        long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
        foreach (byte[][] packets in runs)
        {
            foreach (byte[] packet in packets)
            {
                delivery.AddFrame(0, isIntact: true, packet);
            }

            delivery.Finish();
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocatedBefore, 0, 100 << 20);
        Assert.InRange(delivery.Transmissions - delivery.Failures, 200, 399);
        Assert.All(old, path => Assert.Equal("kept", File.ReadAllText(path)));
        Assert.All(Entries(_folder.Root).Except(before), path =>
        {
            Assert.StartsWith(inbox + "/", path);
            Assert.DoesNotMatch(@"(?i)[\p{Cc}\u202E\\:*?]|[. ]$|^(nul|con|com1|lpt¹) *(\.|$)", Path.GetFileName(path));
        });
    }

    [Fact]
    public void A_header_that_passes_its_check_with_wrong_fields_costs_bounded_memory_and_writes_only_in_the_folder()
    {
        string inbox = Directory.CreateDirectory(_folder[InboxName]).FullName;
        string[] before = [.. Entries(_folder.Root)];
        using var files = new FolderFiles(inbox, new(() => 0));
        var delivery = new Delivery(files, new(), 48_000);
        var receiver = new Receiver(48_000, new Deliverer(delivery));
        Profile[] profiles = [.. ((string[])["default", "turbo", "robust", "air"]).Select(name => ProfileFile.Load(name))];
        int runs = FullTests.IsOn ? 1000 : 16;
        for (int seed = 0; seed < runs; seed++)
        {
            var random = new Random(seed);
            float[] signal = WithWrongHeader(profiles[seed % profiles.Length], random, flips: seed / profiles.Length % 4);
            long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
            receiver.Process(signal);
            receiver.Flush();
            delivery.Finish();
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocatedBefore, 0, 100 << 20);
        }

        Assert.InRange(receiver.Statistics.Headers, runs * 9 / 10, int.MaxValue);
        Assert.InRange(delivery.Transmissions - delivery.Failures, runs / 8, runs - 1);
        Assert.All(Entries(_folder.Root).Except(before), path => Assert.StartsWith(inbox + "/", path));
    }

    [Fact]
    public void The_most_files_all_of_one_name_are_each_kept()
    {
        using var files = new FolderFiles(_folder.Root, new(() => 0));
        var splitter = new FileSplitter(files);
        var empty = new ManifestEntry("same", 0, XxHash64.HashToUInt64([]));
        splitter.Begin(Manifest.Read(Manifest.Of([.. Enumerable.Repeat(empty, Manifest.MaxFiles)]).Bytes.Span)!);

        Assert.True(splitter.End(new() { IsVerified = true, Length = 0 }).IsVerified);
        Assert.Equal(Manifest.MaxFiles, _folder.Names.Length);
    }

    /// <summary>Follows no link.</summary>
    private static IEnumerable<string> Entries(string folder) => new DirectoryInfo(folder).GetFileSystemInfos()
        .SelectMany(entry =>
            entry is DirectoryInfo { LinkTarget: null } ? Entries(entry.FullName).Append(entry.FullName) : [entry.FullName]);

    /// <summary>A transmission of hostile names, under a header with some bits flipped before its check was made.</summary>
    private float[] WithWrongHeader(Profile profile, Random random, int flips)
    {
        var (sent, header, transmitter) = (new ArrayBufferWriter<float>(), new ArrayBufferWriter<float>(), new Transmitter(profile));
        byte[][] packets = [.. Packets(random, isDamaged: false, new FrameLayout(profile).PacketBytes)];
        Array.ForEach(packets[..^1], packet => transmitter.Send(packet, sent));
        transmitter.SendLast(packets[^1], sent);

        byte[] content = HeaderCodec.Content(profile, new BurstHeader(profile.TrainingSymbols, 0));
        for (int flip = 0; flip < flips; flip++)
        {
            content[random.Next(content.Length)] ^= 1;
        }

        new HeaderModulator(HeaderBand.For(profile), content, 0.8f).Write(new SymbolWriter(), header);
        return [.. header.WrittenSpan, .. sent.WrittenSpan[header.WrittenCount..]];
    }

    private IEnumerable<byte[]> Packets(Random random, bool isDamaged, int packetBytes = 100)
    {
        string Name()
        {
            string name = "a/" + string.Join('/', random.GetItems(Pieces, random.Next(1, 5)));
            return Encoding.UTF8.GetByteCount(name) > 400 ? "a" : random.Next(8) == 0 ? _folder[name] : name[2..].TrimStart('/');
        }

        byte[][] contents = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => Recording.Payload(random.Next(200), random.Next()))];
        var packetizer = new Packetizer(
            random.Next(3) == 0 ? new(30, WindowBytes: 4000) : null,
            Manifest.Of([.. contents.Select(bytes => new ManifestEntry(Name(), bytes.Length, XxHash64.HashToUInt64(bytes)))]));
        Array.ForEach(contents, bytes => packetizer.Write(bytes));
        for (byte[] packet = new byte[packetBytes]; packetizer.Take(Release.End, packet) is > 0 and int length;)
        {
            if (isDamaged && random.Next(3) == 0)
            {
                packet[random.Next(Math.Min(length, 16))] ^= (byte)(1 << random.Next(8));
            }

            yield return packet[..length];
        }
    }

    private sealed class Deliverer(Delivery delivery) : IReceiverListener
    {
        public void OnFrame(in ReceivedFrame frame) => delivery.AddFrame(frame.EndSample, frame.IsIntact, frame.Packet);
    }
}
