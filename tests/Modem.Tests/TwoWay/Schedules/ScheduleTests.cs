using PlcModem.TwoWay.Reliable;

namespace PlcModem.Tests.TwoWay.Schedules;

public class ScheduleTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public void Three_thousand_schedules_give_no_wrong_byte_and_no_false_success(bool isOffer, bool isShared)
    {
        List<EndFailure> outcomes = [];
        int withCollisions = 0;
        for (ulong seed = 1; seed <= 3000; seed++)
        {
            var schedule = new Schedule(seed, isOffer, isShared);
            string? fault = schedule.Run() ? Fault(schedule) : "stalled";
            Assert.True(fault is null, $"Schedule {seed} ({schedule.Mishap}): {fault}.");
            outcomes.AddRange(schedule.Stations.Select(station => station.Session.Failure));
            withCollisions += Math.Min(schedule.Collisions, 1);
        }

        output.WriteLine($"{string.Join(", ", outcomes.CountBy(each => each))}; {withCollisions} with collisions");
        Assert.InRange(withCollisions, isShared ? 30 : 0, isShared ? 3000 : 0);
        Assert.All(
            [EndFailure.NoPeer, EndFailure.PeerSilent, EndFailure.PeerRestarted, EndFailure.PeerAborted],
            failure => Assert.InRange(outcomes.Count(each => each == failure), 10, 1000));
    }

    private static string? Fault(Schedule schedule)
    {
        if (schedule.Mishap == Mishap.None && !Array.TrueForAll(schedule.Stations, station => station.HasSucceeded))
        {
            return $"failed on a usable line with {string.Join(" and ", schedule.Stations.Select(station => station.Session.Failure))}";
        }

        // After a restart a station has talked to the old peer or to the new one, never to a mixture.
        ScheduledStation[] all = schedule.Replaced is { } old ? [.. schedule.Stations, old] : schedule.Stations;
        return all
            .Select(station => all.Where(peer => peer != station).Select(peer => Fault(station, peer)).ToArray())
            .FirstOrDefault(faults => !faults.Contains(null))?[0];
    }

    private static string? Fault(ScheduledStation station, ScheduledStation peer)
    {
        if (!peer.Payload.AsSpan().StartsWith(station.Received))
        {
            return "wrong bytes were delivered";
        }

        if (station.Session.Options.Role == LinkRole.Link && station.Session.Outgoing.Acknowledged > peer.Received.Length)
        {
            return "bytes were acknowledged and not delivered";
        }

        bool isWhole = station.Received.SequenceEqual(peer.Payload) && peer.Received.SequenceEqual(station.Payload);
        return station.HasSucceeded && !isWhole ? "success was reported with bytes missing" : null;
    }
}
