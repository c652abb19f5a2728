using System.Text;
using PlcModem.Cli.Offering;
using PlcModem.Cli.Shell;

namespace PlcModem.Tests.Cli;

public class OfferCommandTests
{
    [Theory]
    [InlineData("offer", "--text TEXT")]
    [InlineData("offer a --text b", "Give either")]
    [InlineData("offer no-such-file", "no-such-file")]
    [InlineData("offer --text a --band 300-3400 --inaudible", "cannot be used together")]
    [InlineData("offer --text a --band 1000-1400", "too narrow")]
    [InlineData("accept", "add --yes")]
    [InlineData("accept --yes -o -", "a folder")]
    [InlineData("accept --yes --max-bytes lots", "--max-bytes")]
    public void Bad_usage_gets_one_line(string arguments, string words) =>
        Assert.Single(Tool.Run(arguments.Split(' ')).Fails(2, words).ErrorLines);

    [Fact]
    public void Receive_names_accept_when_it_hears_an_offer()
    {
        using OfferEnd offer = OfferEnd.OfText("hello");
        float[] signal = new float[3 * Recording.Second];
        offer.Hear(signal);
        offer.Play(signal);

        Tool.Pipe(signal.Wav(), "receive", "-").Fails(1, "plcmodem accept");
    }

    [Theory]
    [InlineData("y\n", true)]
    [InlineData("\nwhat?\n YES \n", true)]
    [InlineData("n\n", false)]
    [InlineData("", false)]
    public void The_question_shows_the_names_and_the_size_and_waits_for_yes_or_no(string typed, bool accepts)
    {
        using var errors = new StringWriter();
        var terminal = new Terminal(new MemoryStream(Encoding.UTF8.GetBytes(typed)), Stream.Null, errors);
        var context =
            new CommandContext(new System.CommandLine.Command("a").Parse([]), terminal, Serilog.Core.Logger.None, CancellationToken.None);
        var question = new OfferQuestion(context, "inbox/");
        var offer = new IncomingOffer([new("a.txt", 20_000), new("b\e[2J.txt", 30_000)], 50_000);

        Assert.True(SpinWait.SpinUntil(() => { question.Update(offer, isOpen: true); return offer.IsAccepted is not null; }, 60_000));

        Assert.Equal(accepts, offer.IsAccepted);
        Assert.Matches(@"^Offered: 2 files \(50.0 kB\).\s+a.txt\s+b.\[2J.txt\s+Store it in inbox/\?", errors.ToString());
        Assert.DoesNotContain('\e', errors.ToString());
    }
}
