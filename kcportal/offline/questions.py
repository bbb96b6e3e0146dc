"""The reader's questions on a terminal."""

from __future__ import annotations

import re
import shlex

from analysis import InputError


def with_answers(error: InputError, *, has_steps: bool) -> str:
    """The refusal, and under each question the exact options that answer it."""
    lines, asked = [], set()
    for problem in error.problems:
        lines.append(str(problem))
        if not (question := problem.question):
            continue
        step = re.match(r"0*([0-9]+)", problem.file or "") if has_steps else None
        name = f"{step[1]}:{question.option}" if step else question.option
        if name not in asked:
            asked.add(name)
            choices = question.choices or (("VALUE", ""),)
            options = [f"--option {shlex.quote(f'{name}={value}')}" for value, _ in choices]
            width = max(map(len, options))
            lines.append(f"  {question.prompt}")
            lines += [
                f"    {o:{width}}  {label}".rstrip() for o, (_, label) in zip(options, choices, strict=True)
            ]
    return "\n".join(lines)
