using PlcModem.Tests.Cli;
using PlcModem.Tests.TwoWay;

namespace PlcModem.Tests.Link;

public sealed class LinkStreamTests : IDisposable
{
    private readonly CancellationTokenSource _patience = new(TimeSpan.FromMinutes(2));
    private readonly LinkStream _near, _far;
    private readonly Task _medium;

    public LinkStreamTests()
    {
        StreamEnd near = Room.Link(1), far = Room.Link(2);
        _near = new LinkStream(near);
        _far = new LinkStream(far);
        _medium = Task.Factory.StartNew(
            () => new MediumSimulator(Room.Wire, near, far).Run(TimeSpan.FromHours(1)),
            _patience.Token,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
    }

    [Fact]
    public async Task A_request_and_its_answer_pass_while_a_read_is_waiting_and_the_link_closes_verified()
    {
        byte[] request = Recording.Payload(3000), answer = Recording.Payload(1000, seed: 2);
        using MemoryStream heardFar = new(), heardNear = new();

        Task nearReading = _near.CopyToAsync(heardNear, _patience.Token);
        await _near.WriteAsync(request, _patience.Token);
        _near.EndWrites();
        await _far.CopyToAsync(heardFar, _patience.Token);
        await _far.WriteAsync(answer, _patience.Token);
        await Task.WhenAll(_far.CloseAsync(_patience.Token), _near.CloseAsync(_patience.Token), nearReading);

        Assert.Equal(request, heardFar.ToArray());
        Assert.Equal(answer, heardNear.ToArray());
        Assert.Equal(request.Length, _near.BytesAcknowledged);
    }

    [Fact]
    public async Task A_cancelled_read_gives_up_the_link_and_the_peer_gets_an_error_in_place_of_an_end()
    {
        await _near.WriteAsync("a"u8.ToArray(), _patience.Token);
        await _far.ReadExactlyAsync(new byte[1], _patience.Token);
        using var cancel = new CancellationTokenSource(TimeSpan.FromMilliseconds(20));

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => _near.ReadAsync(new byte[1], cancel.Token).AsTask());

        IOException failure = await Assert.ThrowsAsync<IOException>(() => _far.ReadAsync(new byte[1], _patience.Token).AsTask());
        Assert.Contains("The peer gave up", failure.Message);
    }

    public void Dispose()
    {
        _near.Dispose();
        _far.Dispose();
        _medium.Wait(_patience.Token);
        _patience.Dispose();
    }
}
