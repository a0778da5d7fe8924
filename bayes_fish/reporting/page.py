"""The report as one HTML file, and its first screen as a card for notebooks."""

import base64
import re
import struct
from collections.abc import Mapping
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup, escape

from bayes_fish.findings.analysis import Findings
from bayes_fish.reporting import headline
from bayes_fish.reporting.blocks import Block, Heading, Picture, Table
from bayes_fish.reporting.digest import main_rows
from bayes_fish.reporting.sections import SECTIONS
from bayes_fish.reporting.trust import trust
from bayes_fish.reporting.view import View

_KINDS = {
    "assess": "Stock assessment",
    "fit": "Model fit",
    "baselines": "Classical baselines",
    "economics": "Economics from assumed values",
    "comparison": "Swept area against surveys",
}


def _prose(text: str) -> Markup:
    """Escaped, with `commands` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _cell(text: str) -> Markup:
    """An interval goes under its median."""
    found = re.fullmatch(r"(.+) \((.+ to .+)\)", text)
    return Markup("{} <small>({})</small>").format(*found.groups()) if found else escape(text)


def _image(png: bytes) -> dict[str, Any]:
    width, height = struct.unpack(">II", png[16:24])
    return {
        "src": "data:image/png;base64," + base64.b64encode(png).decode(),
        "width": width,
        "height": height,
    }


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_fish.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "prose": _prose,
        "cell": _cell,
        "image": _image,
        "kind": lambda block: type(block).__name__,
    }
    return environment.get_template(name)


def _shown(block: Block, pictures: Mapping[str, bytes]) -> bool:
    return (
        block.name in pictures
        if isinstance(block, Picture)
        else bool(block.rows)
        if isinstance(block, Table)
        else True
    )


def page(findings: Findings, pictures: Mapping[str, bytes], run: Mapping[str, Any]) -> str:
    view = View(findings)
    written = {
        title: [block for block in write(view) if _shown(block, pictures)]
        for title, write in SECTIONS.items()
    }
    sections = {
        title: blocks
        for title, blocks in written.items()
        if not all(isinstance(block, Heading) for block in blocks)
    }
    return template("report.html").render(
        view=view,
        kind=_KINDS[view.facts["job"]],
        tiles=headline.tiles(view),
        trust=trust(view),
        sentences=headline.sentences(view),
        sections=sections,
        pictures=pictures,
        run=run,
    )


def card(findings: Findings) -> str:
    view = View(findings)
    return template("card.html").render(
        view=view,
        rows=main_rows(view),
        trust=trust(view),
        sentences=headline.sentences(view),
    )
