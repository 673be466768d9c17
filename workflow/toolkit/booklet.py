"""Typeset all tables and figures as one PDF."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from toolkit.tables import escape

# Nothing beyond LaTeX's base and recommended packages.
PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern, booktabs, graphicx}
\usepackage[margin=2cm]{geometry}
\pdfinfoomitdate=1 \pdftrailerid{} \pdfsuppressptexinfo=-1
\setlength{\parindent}{0pt}
\setlength{\belowcaptionskip}{6pt}
\makeatletter
\newenvironment{exhibit}[1]
  {\par\begin{minipage}{\linewidth}\centering\def\@captype{#1}}
  {\end{minipage}\par\vspace{8mm}}
\makeatother
\newsavebox{\content}
\newcommand{\fitted}[1]{%
  \sbox{\content}{#1}%
  \ifdim\wd\content>\linewidth
    \sbox{\content}{\resizebox{\linewidth}{!}{\usebox{\content}}}\fi
  \ifdim\dimexpr\ht\content+\dp\content>0.8\textheight
    \sbox{\content}{\resizebox*{!}{0.8\textheight}{\usebox{\content}}}\fi
  \usebox{\content}}
\renewcommand{\thetable}{R\arabic{table}}
\renewcommand{\thefigure}{R\arabic{figure}}
\raggedbottom
\begin{document}
\section*{A replication of \emph{Perfect Sampling of GI/GI/c Queues}}
Tables 1 to 3 are those of the preprint by Blanchet, Dong and Pei (arXiv:1508.02262). Ours are
numbered R1, R2 and so on.\par\bigskip
"""


def typeset(exhibits: Sequence[Path], captions: Sequence[Path], pdf: Path) -> None:
    """Compile the LaTeX tables and PDF figures, each with its caption, by pdflatex."""
    if shutil.which("pdflatex") is None:
        raise FileNotFoundError(
            "pdflatex is not installed; on Debian, install texlive-latex-recommended and lmodern"
        )
    body = "".join(map(_exhibit, exhibits, captions))
    with TemporaryDirectory() as scratch:
        source = Path(scratch, "booklet.tex")
        source.write_text(PREAMBLE + body + "\\end{document}\n", encoding="utf-8")
        options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
        command = ["pdflatex", *options, "-output-directory", scratch, os.fspath(source)]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace")
        print(run.stdout)
        run.check_returncode()
        shutil.copyfile(source.with_suffix(".pdf"), pdf)


def _exhibit(file: Path, caption_file: Path) -> str:
    """The LaTeX for one table or figure, with its caption."""
    text = " ".join(caption_file.read_text(encoding="utf-8").split())
    caption = rf"\caption{{{escape(text)} (\texttt{{{escape(file.stem)}}})}}"
    if file.suffix == ".tex":
        content = rf"{caption}\fitted{{\small\input{{{file.as_posix()}}}\unskip}}"
        return f"\\begin{{exhibit}}{{table}}{content}\\end{{exhibit}}\n"
    content = rf"\fitted{{\includegraphics{{{file.as_posix()}}}}}{caption}"
    return f"\\begin{{exhibit}}{{figure}}{content}\\end{{exhibit}}\n"
