using PlcModem.Adapt.Control;
using PlcModem.Dsp.Filters;
using PlcModem.TwoWay.Rate;
using PlcModem.TwoWay.Reliable;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.TwoWay;

/// <summary>The profiles that an end may send with: the call's, and the two that follow from the peer's request.</summary>
internal sealed class ProfileSet
{
    /// <summary>A header rounds a band's edges to whole tones.</summary>
    private const double BandSlackHz = 100;

    private readonly LinkOptions _options;
    private Band _band;
    private byte[]? _request;

    /// <exception cref="ModemInputException">The band cannot carry a call.</exception>
    public ProfileSet(LinkOptions options)
    {
        _options = options;
        _band = options.Bands.Send;
        Call = new FrameLayout(ControlProfiles.Call(_band, options.SampleRateHz));
        Light = Heavy = Call;
    }

    public FrameLayout Call { get; private set; }

    /// <summary>For short bursts.</summary>
    public FrameLayout Light { get; private set; }

    /// <summary>What the peer asked for, or the call's until it has.</summary>
    public FrameLayout Heavy { get; private set; }

    public bool IsTrained => Heavy.Profile.ToneMap is not null;

    /// <summary>The longest turn that the peer allows.</summary>
    public double TurnSeconds { get; private set; } = 3;

    /// <summary>Takes up what the peer has said since the last call.</summary>
    public void Follow(RateMessages messages)
    {
        Band band = _options.Bands.SendWith(messages.PeersBand);
        if (band != _band)
        {
            _band = band;
            Call = new FrameLayout(ControlProfiles.Call(band, _options.SampleRateHz));
        }

        if (ReferenceEquals(messages.PeersRequest, _request))
        {
            return;
        }

        _request = messages.PeersRequest;
        Light = Heavy = Call;
        if (_request is not null && Vet(_request) is { } requested)
        {
            TurnSeconds = requested.HeaderIntervalSeconds;
            Heavy = new FrameLayout(LoadingController.WithRareHeaders(requested));
            Light = ControlProfiles.Light(Heavy.Profile, Call.PacketBytes) is { } light ? new FrameLayout(light) : Call;
        }
    }

    /// <summary>A request comes off the wire, so it may not take this end outside its band, or above the call's level.</summary>
    private Profile? Vet(byte[] request)
    {
        try
        {
            Profile profile = HeaderCodec.Unpack(request, _options.SampleRateHz);
            if (profile.SampleRateHz == _options.SampleRateHz && profile.Channels == 1
                && IsAllowed(profile.Band) && IsAllowed(profile.HeaderLimits!.Value)
                && new FrameLayout(profile).PacketBytes >= LinkSession.MinPacketBytes)
            {
                return profile with { Name = "requested", PeakLevelDbfs = Math.Min(profile.PeakLevelDbfs, ControlProfiles.FullLevelDbfs) };
            }

            _options.Log.RefusedProfile("it leaves this end's band, or its frames are too small for a packet");
        }
        catch (ModemInputException refusal)
        {
            _options.Log.RefusedProfile(refusal.Message);
        }

        return null;
    }

    private bool IsAllowed(Band band) => band.LowHz >= _band.LowHz - BandSlackHz && band.HighHz <= _band.HighHz + BandSlackHz;
}
