using System.Runtime.CompilerServices;
using PlcModem;

// The members of forwarded types are listed and checked in Modem.TwoWay.
#pragma warning disable RS0016

// Programs compiled against an earlier PlcModem.Link look for these types in this assembly.
[assembly: TypeForwardedTo(typeof(LinkSplit))]
[assembly: TypeForwardedTo(typeof(LinkStreamOptions))]
