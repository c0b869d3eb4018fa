"""The Sphinx extension that builds the site from the chapters."""

import json
import os
from functools import partial
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

from . import (
    chapters,
    doctrees,
    downloads,
    generated,
    installing,
    kit,
    markup,
    pdf,
    search,
)

# These pages quote the verdicts of the others, so they are read last, and always.
SUMMARIES = ["book/scorecard", "book/errata", "book/index"]


def configure(app: Sphinx, config: Config) -> None:
    if os.environ.get("APENFT_STORED"):
        config.nb_execution_mode = "off"
    else:
        for path in chapters.notebooks():
            if reason := chapters.unavailable(path):
                config.nb_execution_excludepatterns.append(path.name)
                getLogger(__name__).info(
                    f"{path.name} is shown from its stored outputs: {reason}"
                )
    if address := installing.repository():
        config.html_theme_options.update(
            repository_url=address,
            repository_branch=os.environ.get("GITHUB_REF_NAME", "main"),
            use_repository_button=True,
            launch_buttons={
                "binderhub_url": "https://mybinder.org",
                "colab_url": "https://colab.research.google.com",
                "notebook_interface": "jupyterlab",
            },
        )


def order_pages(app: Sphinx, env: BuildEnvironment, names: list[str]) -> None:
    names[:] = [name for name in names if name not in SUMMARIES] + SUMMARIES


def rewrite(app: Sphinx, name: str, source: list[str]) -> None:
    def convert(text: str) -> str:
        return markup.to_myst(
            generated.fill_in(text, Path(app.outdir).parent), name, equations
        )

    if Path(app.env.doc2path(name)).suffix == ".ipynb":
        notebook = json.loads(source[0])
        prose = [
            "".join(c["source"])
            for c in notebook["cells"]
            if c["cell_type"] == "markdown"
        ]
        equations = markup.numbered_equations("\n\n".join(prose))
        source[0] = json.dumps(markup.notebook_to_myst(notebook, convert))
    else:
        equations = markup.numbered_equations(source[0])
        source[0] = convert(source[0])


def drop_thebe(
    app: Sphinx, name: str, template: str, context: dict, tree: object
) -> None:
    """Jupyter Book adds Thebe's script twice, which is an error, and we don't use it."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}"]


def adjust_buttons(
    app: Sphinx, name: str, template: str, context: dict, tree: object
) -> None:
    buttons = context.get("header_buttons", [])
    downloads.send_colab_to_its_branch(buttons)
    if name in downloads.NOTHING_TO_SAVE:
        buttons[:] = [b for b in buttons if b.get("label") != "download-buttons"]


def finish_site(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        site = Path(app.outdir)
        fill_in = partial(generated.fill_in, build=site.parent)
        downloads.write(site / "_sources", fill_in)
        installing.build_wheel(site / "_static")
        kit.write(site, fill_in)
        search.write_index(site)
        if pdf.browser():
            pdf.write(site)
        else:
            getLogger(__name__).info(
                "The PDF is left out: install Chromium, or name it in APENFT_BROWSER."
            )


def setup(app: Sphinx) -> None:
    app.connect("config-inited", configure, priority=100)
    app.connect("env-before-read-docs", order_pages)
    app.connect("source-read", rewrite)
    app.connect("html-page-context", drop_thebe)
    app.connect("html-page-context", adjust_buttons, priority=900)  # after the theme's
    app.add_transform(doctrees.FlagsAsCode)
    app.connect("doctree-resolved", doctrees.mark_verdicts)
    app.connect("doctree-resolved", doctrees.link_error_rates)
    app.connect("doctree-resolved", doctrees.keep_ranges_whole)
    app.connect("missing-reference", doctrees.link_name)
    app.connect("build-finished", finish_site)
