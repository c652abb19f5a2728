// The page's words for the library's causes. They name only what the page offers.
export const HINTS = {
  NoAnswer: "Nobody answers. Press Receive on the other device, and turn both volumes up.",
  NoAnswerNorSelf: "Nobody answers, and this device does not hear itself. Check its volume and its microphone.",
  NotHeardByPeer: "This device hears the other, which does not hear it. Turn this volume up.",
  OtherKindOfPeer: "The other device is not ready for this. One must send, and the other receive.",
  OtherRelease: "The other device runs another release. Update both.",
  PeerLost: "The other device has stopped answering; still trying.",
};

export const FAILURES = {
  PeerTooOld: HINTS.OtherRelease,
  PeerSilent: "The other device fell silent. Send it again, and it goes on from there.",
  PeerRestarted: "The other device started again. Send it again.",
  PeerAborted: "The other device gave up.",
  Corrupt: "What arrived does not match its hash. Send it again.",
  Refused: "The offer was refused.",
  TooLarge: "That is more than the receiving device takes.",
  DiskFull: "The receiving device has no room for it.",
  WriteFailed: "The receiving device could not store it.",
  Incomplete: "Parts of a one-way transmission were lost. Move closer, and have it repeated.",
};

const CLOSER = "Record it again from closer by, with the sender's volume up.";
const AGAIN = "Record it again, with the sender set to repeat.";
const PLAIN = "Record it again on another device, with no change of speed or pitch.";

const MENDS = {
  NoSignal: "Check that this is the right recording.",
  TooQuiet: CLOSER,
  LowSnr: CLOSER,
  LongEchoes: CLOSER,
  Clipped: "Record it again with the sender's volume down.",
  Movement: "Record it again with both devices held still.",
  Hum: "Record it again away from what hums.",
  MonoPath: "Record both channels.",
  RateTooLow: "Record it at a higher quality, or send it with Inaudible off.",
  BandMissing: "Record it at a higher quality, or send it with Inaudible off.",
  Codec: "Record it at a higher quality, or as lossless.",
  CutShort: "Record until the sender has finished.",
  LateStart: "Start recording before the sender begins.",
  ClockOffset: PLAIN,
  FrequencyShift: PLAIN,
  Flutter: PLAIN,
  NewerFormat: "Reload this page while online, to update it.",
  OtherSignal: "A recording cannot answer. Press Receive while the other device sends.",
};

export function describeFailure({ findings, cause, otherCause }) {
  const [first, second] = [cause, otherCause ?? cause].map(each => MENDS[each] ?? AGAIN);
  return `${findings} ${first}${second === first ? "" : ` Failing that: ${second[0].toLowerCase()}${second.slice(1)}`}`;
}
