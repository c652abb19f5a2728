using PlcModem.Cli.Shell;

namespace PlcModem.Cli.Offering;

/// <summary>Shows each offer as it comes, and asks about it on the terminal. The modem runs on while the user thinks.</summary>
internal sealed class OfferQuestion(CommandContext context, string folder)
{
    private IncomingOffer? _shown;
    private StreamReader? _input;
    private Task<string?>? _answer;

    public void Update(IncomingOffer? offer, bool isOpen)
    {
        if (offer is not null && offer != _shown)
        {
            _shown = offer;
            Show(offer, isOpen);
        }

        if (_answer is { IsCompleted: true } && offer is { IsAccepted: null })
        {
            Take(_answer.IsCompletedSuccessfully ? _answer.Result : null, offer);
        }
    }

    private void Show(IncomingOffer offer, bool isOpen)
    {
        string summary = TransferText.Summary(offer.Names, offer.TotalBytes, offer.IsText);
        context.Say($"{(offer.IsOneWay ? "Being sent one way" : "Offered")}: {summary}.");
        foreach (string line in TransferText.List(offer.Names))
        {
            context.Say(line);
        }

        // An answer that was meant for an earlier offer is not one to this.
        _answer = _answer is { IsCompleted: true } ? null : _answer;
        if (offer.IsText)
        {
            // It is only shown, so there is nothing to ask.
            offer.Accept();
        }
        else if (offer.IsAccepted is null && isOpen)
        {
            Ask();
        }
    }

    private void Ask()
    {
        context.Say($"Store it in {folder}? [y/n]");
        _input ??= new StreamReader(context.Terminal.Input, leaveOpen: true);
        _answer ??= Task.Factory.StartNew(_input.ReadLine, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    private void Take(string? answer, IncomingOffer offer)
    {
        _answer = null;
        switch (answer?.Trim().ToUpperInvariant())
        {
            case "Y" or "YES":
                offer.Accept();
                break;
            case "N" or "NO" or null:
                offer.Refuse();
                break;
            default:
                Ask();
                break;
        }
    }
}
