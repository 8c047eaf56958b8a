"""deduce reach."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deduce.cli.console import print_json, progress_bars
from deduce.cli.options import Encoding, Jobs, Json, parse_fanout

if TYPE_CHECKING:
    from deduce.formalisms.aligner.survey import Finding, Survey

_VERDICTS = {True: "reachable", False: "unreachable", None: "skipped"}


def reach(
    source: Annotated[str, typer.Argument(help="Tokenised sentences, one a line.")],
    target: Annotated[str, typer.Argument(help="Their translations.")],
    alignment: Annotated[str, typer.Argument(help="Links i-j from 0; i?j or ipj if possible.")],
    fanout: Annotated[
        str, typer.Option(metavar="S,T", help="The most blocks of a constituent on each side.")
    ] = "1,1",
    normal_form: Annotated[
        bool, typer.Option("--normal-form", help="No rule has both words and children.")
    ] = False,
    max_length: Annotated[
        int | None, typer.Option(min=0, help="Skip pairs with more words on either side.")
    ] = None,
    sure_only: Annotated[bool, typer.Option("--sure-only", help="Ignore possible links.")] = False,
    witness: Annotated[bool, typer.Option("--witness", help="Also print a derivation.")] = False,
    least_fanout: Annotated[
        bool, typer.Option("--least-fanout", help="Also print the least fan-outs that suffice.")
    ] = False,
    configurations: Annotated[
        bool, typer.Option("--configurations", help="Also list the complex configurations.")
    ] = False,
    as_json: Json = False,
    jobs: Jobs = None,
    encoding: Encoding = None,
) -> None:
    """Decide for each word-aligned pair whether a grammar of rank 2 can induce its links."""
    from deduce.formalisms.aligner import Aligner, Survey, read_pairs

    survey = Survey(
        aligner=Aligner(parse_fanout(fanout), normal_form),
        max_length=max_length,
        witness=witness,
        least_fanouts=least_fanout,
        configurations=configurations,
    )
    pairs, findings = read_pairs(source, target, alignment, sure_only), []
    with progress_bars() as progress:
        for line, found in enumerate(survey.run(pairs, jobs, progress), 1):
            findings.append(found)
            if as_json:
                print_json({"line": line, **_record(survey, found)})
            else:
                print(line, *_fields(found), sep="\t")
    print(f"\n{survey.summary(findings)}", file=sys.stderr if as_json else sys.stdout)


def _record(survey: "Survey", found: "Finding") -> dict[str, Any]:
    record: dict[str, Any] = {"reachable": found.reachable}
    if survey.least_fanouts:
        record["least_fanouts"] = found.least_fanouts
    if survey.configurations:
        record["configurations"] = found.configurations and [
            {"kind": kind, "members": [member._asdict() for member in members]}
            for kind, members in found.configurations
        ]
    if survey.witness:
        record["witness"] = found.witness and str(found.witness)
    return record


def _fields(found: "Finding") -> list[str]:
    fields = [_VERDICTS[found.reachable]]
    if found.least_fanouts is not None:
        fields.append(" ".join(map(str, found.least_fanouts)))
    if found.configurations is not None:
        fields.append("; ".join(map(str, found.configurations)))
    return fields + [str(found.witness)] * bool(found.witness)
