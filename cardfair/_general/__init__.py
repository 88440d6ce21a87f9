"""The engine for items with values and items that only some knapsacks may take."""

from cardfair._general.engine import Engine
from cardfair._kernels.jit import Ints
from cardfair._model.batch import Answers, Problems
from cardfair._model.options import Options


def solve_general(problems: Problems, rows: Ints, options: Options, answers: Answers) -> None:
    """Answer these rows within the guarantee, with the plan that the options ask for."""
    engine, effort = Engine(problems, options), int(options.improve != "none")
    for row in engine.solve(rows, effort, answers).tolist():
        from cardfair._general.linear.rounding import close_gap

        close_gap(engine, problems, row, effort, answers)
    if options.plans:
        engine.plan(rows, 1, answers)
