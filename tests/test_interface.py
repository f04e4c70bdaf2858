"""The public interface is a promise. Names may be added to interface.json, never changed in it."""

import inspect
import json
from pathlib import Path

import pytest
from typer.main import get_command

import theil_core
import theil_core.analysis
from tests.cli.in_process import json_of
from tests.support.project import Project
from theil_core.analysis import geometry
from theil_core.config import Config, Totals, Web
from theil_core.config import sections as section_models
from theil_core.config.retention import Retention
from theil_flows.cli.app import app

PINNED = Path(__file__).with_name("interface.json")


def sections():
    names = ("Source", "Columns", "Rule", "Email", "Notify", "Execution")
    models = {"Config": Config} | {name: getattr(section_models, name) for name in names}
    models |= {"Totals": Totals, "Web": Web, "Retention": Retention}
    return {
        name: [field.alias or key for key, field in model.model_fields.items()]
        for name, model in models.items()
    }


def python_names():
    from theil_flows.monitor import monitor

    found = {"theil_flows.monitor.monitor": monitor.fn}
    for module in (theil_core, theil_core.metrics, theil_core.analysis):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    for name, value in vars(geometry).items():
        if not name.startswith("_") and getattr(value, "__module__", "") == geometry.__name__:
            found[f"{geometry.__name__}.{name}"] = value
    return {name: parameters(value) for name, value in found.items()}


def parameters(value):
    """With "=" where optional, after "*" where keyword-only."""
    if not inspect.isfunction(value) and not hasattr(value, "__dataclass_fields__"):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + name + "=" * (each.default is not each.empty)
        for name, each in inspect.signature(value).parameters.items()
    ]


def flags():
    commands = get_command(app).commands
    return {
        name: [flag for each in commands[name].params for flag in each.opts] for name in commands
    }


def outputs(folder):
    project = Project(folder)
    project.pairs([100, 120, 90, 110, 100, 95], [150] * 6)
    project.insert("actuals", {"series": "A", "period": "soon", "value": 1})
    project.forecasts([150], first=7)
    run = project.run().as_json()
    (folder / "x.csv").write_text("actual,forecast\n1,2\n3,3\n4,5\n6,5\n7,8\n")
    config = ["-c", project.path]
    lists = {
        "scores": ["scores", *config],
        "scores --by issue": ["scores", "--by", "issue", *config],
        "pairs": ["pairs", *config],
        "pairs --missing": ["pairs", "--missing", *config],
        "alerts": ["alerts", *config],
        "replay": ["replay", *config],
        "compare": ["compare", *config],
        "compare --steps": ["compare", "--steps", "naive,m", *config],
        "rejected": ["rejected", *config],
        "silence": ["silence", "--series", "B", "--until", "1d", "--reason", "why", *config],
        "exclude": ["exclude", "--series", "A", "--from", "2020", "--reason", "why", *config],
        "evaluate": ["evaluate", folder / "x.csv"],
        "evaluate --tests": ["evaluate", folder / "x.csv", "--tests"],
        "backtest": ["backtest", folder / "x.csv", "--value", "actual", "--train", "3"],
    }
    found = {name: list(json_of(*arguments)[0]) for name, arguments in lists.items()}
    return found | {"run": list(run), "run.actuals": list(run["actuals"])}


@pytest.mark.parametrize("part", ["python", "flags", "settings", "json"])
def test_the_interface_is_as_pinned(part, tmp_path):
    present = {
        "python": python_names,
        "flags": flags,
        "settings": sections,
        "json": lambda: outputs(tmp_path),
    }
    pinned = json.loads(PINNED.read_text())[part]
    assert present[part]() == {name: each.split() for name, each in pinned.items()}
