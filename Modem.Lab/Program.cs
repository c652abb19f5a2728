using PlcModem.Lab.Commands;
using PlcModem.Lab.Experiments;

return LabCommandLine.Invoke(args, ExperimentList.All, Console.Out, Console.Error);
