"""Tables as LaTeX that compiles alone, and that a paper can also `\\input`."""

import unicodedata
from collections.abc import Iterable

from bgm_bench.report.content import Best, ResultTable
from bgm_bench.report.output.plain import one_line

_ROWS_PER_FLOAT = 44
_START = r"""% Compiles alone. A paper that loads booktabs and graphicx can \input it.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\bgmend{}\else
\documentclass{article}\usepackage{booktabs,graphicx}\usepackage[margin=2cm]{geometry}
\def\bgmend{\end{document}}\begin{document}\fi"""
_COMMANDS = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # After a row's end they would be its options.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "–": r"\textendash{}",
    "±": r"$\pm$",
    "−": "$-$",
    "Δ": r"$\Delta$",
    "µ": r"$\mu$",
    "σ": r"$\sigma$",
}
_KNOWN_LETTERS = "ßæÆœŒøØłŁ"
_KNOWN_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


def to_latex(table: ResultTable, provenance: str) -> str:
    columns, body = table.grouped_columns, []
    alignment = "".join("r" if column.numeric else "l" for column in columns)
    for heading, rows in table.groups:
        if heading:
            body.append(
                rf"\addlinespace\multicolumn{{{len(columns)}}}{{l}}{{\emph{{{_escape(heading)}}}}} \\"
            )
        body += map(_row, rows)
    parts = [body[start : start + _ROWS_PER_FLOAT] for start in range(0, len(body) or 1, _ROWS_PER_FLOAT)]
    lines = [_START]
    notes = [
        rf"\par\smallskip{{\footnotesize\raggedright {_escape(note)}\par}}" for note in table.notes if note
    ]
    for at, part in enumerate(parts):
        caption = _escape(f"{'Continued.' if at else table.caption} {provenance}".strip())
        lines += [
            r"\begin{table}[htbp]\centering\small",
            rf"\addtocounter{{table}}{{-1}}\caption{{{caption}}}"
            if at
            else rf"\caption{{{caption}}}\label{{tab:{table.name}}}",
            r"\smallskip\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            _row(column.header for column in columns),
            r"\midrule",
            *part,
            r"\bottomrule",
            r"\end{tabular}}",
            *(notes if at == len(parts) - 1 else []),
            r"\end{table}" + (r"\clearpage" if at < len(parts) - 1 else ""),
        ]
    return "\n".join([*lines, r"\bgmend", ""])


def _row(cells: Iterable[str]) -> str:
    texts = [rf"\textbf{{{_escape(cell)}}}" if isinstance(cell, Best) else _escape(cell) for cell in cells]
    return " & ".join(texts) + r" \\"


def _escape(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))
    return escaped.replace("--", "-{}-{}")


def _character(char: str) -> str:
    if char in _COMMANDS:
        return _COMMANDS[char]
    is_accented = char < "\u0180" and unicodedata.normalize("NFD", char)[-1] in _KNOWN_ACCENTS
    if char.isascii() or is_accented or char in _KNOWN_LETTERS:
        return char
    # pdfLaTeX stops at a character that it does not know, so it gets the code point.
    return rf"\ifdefined\Umathchar {char}\else{{[U+{ord(char):04X}]}}\fi{{}}"
