using System.Runtime.Versioning;

[assembly: SupportedOSPlatform("browser")]

// The page's worker calls the exported classes, so there is nothing to run here.
return;
