"""`sideman render`: drum along to a MIDI file, a sound file or a kept gig, offline."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from sideman.base.quick_start import starting_quickly
from sideman.base.text import printable
from sideman.cli.app import new_app
from sideman.cli.flag_names import TwoNameCommand
from sideman.drummer.ports.wording import describe_tally

app = new_app()


@app.command(cls=TwoNameCommand)
def render(
    player: Annotated[
        Path, Argument(metavar="IN", help="Your part: a MIDI file, a sound file or a kept .gig.")
    ],
    output: Annotated[
        Path | None, Option("-o", "--output", help="The drums. [default with no other output: IN-drums.wav]")
    ] = None,
    log: Annotated[Path | None, Option(help="One JSON object for each beat.")] = None,
    midi_out: Annotated[Path | None, Option(help="The drums as General MIDI on channel 10.")] = None,
    plot: Annotated[Path | None, Option(help="A picture of the energies and the strokes.")] = None,
    corpus: Annotated[list[Path] | None, Option(help="Play only this corpus; give it again to mix.")] = None,
    style: Annotated[str | None, Option(help="Such as rock, funk, jazz or waltz.")] = None,
    kit: Annotated[str | None, Option(help="A kit's name or folder.")] = None,
    personality: Annotated[str | None, Option(help="A personality's name or file.")] = None,
    reactivity: Annotated[float | None, Option(help="0 keeps its groove, 1 follows you.")] = None,
    intensity: Annotated[float | None, Option(help="0 to 1; 0.5 matches you.")] = None,
    seed: Annotated[
        int | None, Option(min=0, max=2**63 - 1, help="The same seed gives the same bytes.")
    ] = None,
    bpm: Annotated[float | None, Option(help="The tempo, or where following starts.")] = None,
    meter: Annotated[
        str | None, Option("--meter", "--metre", metavar="N", help="Beats in a bar, or a metre like 6/8.")
    ] = None,
    tempo: Annotated[
        Literal["fixed", "follow", "find", "midi"] | None,
        Option(
            "--clock", "--tempo", case_sensitive=False, help="Where the tempo comes from; find needs none."
        ),
    ] = None,
    trade: Annotated[int | None, Option(min=1, max=8, metavar="BARS", help="Trade this many bars.")] = None,
    config: Annotated[Path | None, Option(help="A settings file.")] = None,
    setlist: Annotated[
        Path | None, Option(help="A set list, TOML or CSV; program changes pick songs.")
    ] = None,
    song: Annotated[str | None, Option(help="The set list's song to start with.")] = None,
    wait: Annotated[bool, Option("--wait", help="Wait for a pedal or start in the file.")] = False,
    with_player: Annotated[bool, Option("--with-player", help="Add your part to the WAV.")] = False,
    ignore_controls: Annotated[
        bool, Option("--ignore-controls", help="Let no CC, program change or key in the file move a control.")
    ] = False,
    room: Annotated[float | None, Option(help="How much of the room is heard, 0 to 1; 0 is dry.")] = None,
    rehearsal: Annotated[
        Path | None, Option(help="Play by this .rehearsal, kept .gig, or MIDI file with markers.")
    ] = None,
) -> None:
    """Drum along to a file, hearing it as a live player: never ahead.

    Example: sideman render song.mid -o drums.wav --style funk --plot drums.png
    """
    with starting_quickly():
        from sideman import api

    if not (output or log or midi_out or plot):
        output = Path(f"{player.stem}-drums.wav")
    take = api.render(
        player,
        output,
        log=log,
        midi_out=midi_out,
        plot=plot,
        corpus=corpus or (),
        style=style,
        kit=kit,
        personality=personality,
        reactivity=reactivity,
        intensity=intensity,
        seed=seed,
        bpm=bpm,
        metre=meter,
        clock=tempo,
        trade=trade,
        config=config,
        setlist=setlist,
        song=song,
        wait=wait,
        with_player=with_player,
        ignore_controls=ignore_controls,
        room=room,
        rehearsal=rehearsal,
    )
    written = ", ".join(str(path) for path in (output, log, midi_out, plot) if path)
    bars = sum(beat.beat == 1 for beat in take.beats)
    print(printable(f"{bars} bars: {written}"))
    if take.obeyed:
        print("Obeyed these controls in the file; --ignore-controls passes over them:")
    for tally in take.obeyed:
        print(f"  {describe_tally(tally.message, tally.channel, tally.control, tally.times)}")
