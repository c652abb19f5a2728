namespace PlcModem.Rx.Diagnosis;

/// <summary>What the reader of a capture knows about it.</summary>
/// <param name="NativeRateHz">Its rate before resampling.</param>
/// <param name="Truncation">A clause on how much less it holds than its header promises, or null.</param>
/// <param name="IsRaw">Whether the user stated its format and rate.</param>
/// <param name="IsPlaybackSearched">Whether undoing a speed error or a frequency shift has been tried.</param>
internal sealed record CaptureFacts(int NativeRateHz, string? Truncation = null, bool IsRaw = false, bool IsPlaybackSearched = false);
