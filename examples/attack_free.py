"""Recompute the attack-free state from a history file, and count the items left wrong.

Usage: python3 attack_free.py HISTORY.jsonl
"""

import ast
import json
import operator
import sys
from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from typing import Any

Item = tuple[str, str]

OPERATORS: dict[type, Callable[..., int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: lambda a, b: a // b if b else 0,
    ast.Mod: lambda a, b: a % b if b else 0,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
    ast.And: lambda a, b: a and b,
    ast.Or: lambda a, b: a or b,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
FUNCTIONS: dict[str, Callable[..., int]] = {"min": min, "max": max, "abs": abs}


def clamp(value: int) -> int:
    """The nearest value that fits in 64 bits."""
    return min(max(int(value), -(2**63)), 2**63 - 1)


@lru_cache(maxsize=10_000)
def parse(expression: str) -> ast.expr:
    """The tree of a custom write's expression."""
    return ast.parse(expression, mode="eval").body


def evaluate(tree: ast.expr, r: list[int]) -> int:
    """Like `eval`, but each operation saturates, dividing by 0 gives 0, and no code can run."""
    match tree:
        case ast.Constant(int(value)):
            return value
        case ast.Subscript(ast.Name("r"), ast.Constant(int(place))):
            return r[place]
        case ast.Call(ast.Name("sum"), [ast.Subscript(_, ast.Slice(start, end))]) if start and end:
            return clamp(sum(r[evaluate(start, r) : evaluate(end, r)]))
        case ast.Call(ast.Name(name), arguments):
            return clamp(FUNCTIONS[name](*(evaluate(a, r) for a in arguments)))
        case ast.UnaryOp(op, a):
            return clamp(OPERATORS[type(op)](evaluate(a, r)))
        case ast.BinOp(a, op, b):
            return clamp(OPERATORS[type(op)](evaluate(a, r), evaluate(b, r)))
        case ast.BoolOp(op, operands):
            return reduce(OPERATORS[type(op)], (evaluate(a, r) for a in operands))
        case ast.Compare(first, ops, rest):
            values = [evaluate(a, r) for a in [first, *rest]]
            return int(all(OPERATORS[type(op)](a, b) for op, a, b in zip(ops, values, values[1:])))
        case ast.IfExp(condition, then, otherwise):
            return evaluate(then if evaluate(condition, r) else otherwise, r)
    raise ValueError(f"unknown expression {ast.unparse(tree)}")


def written(formula: dict[str, Any], write: int, r: list[int], recent: list[int]) -> int:
    """The value of write number `write`, counted from 1, as docs/history.md gives it."""
    match formula["name"], write:
        case "custom", _:
            return evaluate(parse(formula["writes"][write - 1]), r)
        case "add", _:
            return int(formula["amount"]) + sum(recent)
        case ("average", 1) | ("bill", 1):
            return sum(r) * 86_400 // max(int(formula["seconds"]), 1)
        case "demand", 1:
            return sum(r[:-1]) - r[-1]
        case ("demand", 2) | ("bill", 2):
            return sum(r[:-1])
        case "tariff", 1:
            usual = max(int(formula["usual"]), 1)
            return int(formula["base"]) * (usual + min(max(r[0], 0), 3 * usual)) // (2 * usual)
        case "bill", 3:
            return r[-1] + (sum(r[:-3]) - r[-3]) * r[-2] // 1000
    raise ValueError(f"unknown formula {formula}")


def wrong_items(lines: Iterable[str]) -> list[Item]:
    """The items whose final value is not the attack-free one."""
    state: dict[Item, int] = {}
    served: dict[tuple[str, int, str], int] = {}
    wrong: list[Item] = []
    for line in map(json.loads, lines):
        node = line.get("node")
        if line["type"] == "initial":
            state.update(((node, item), value) for item, value in line["items"].items())
        elif line["type"] == "final":
            wrong += [(node, i) for i, value in line["items"].items() if state[node, i] != value]
        elif line["type"] == "transaction" and not line["malicious"]:
            reads: list[int] = []
            writes = earlier = 0
            for op in line["ops"]:
                item = op["item"]
                if op["op"] == "write":
                    writes += 1
                    value = written(line["formula"], writes, reads, reads[earlier:])
                    state[node, item] = clamp(value)
                    earlier = len(reads)
                elif source := op["source"]:
                    reads.append(served.pop((source["node"], source["transaction"], item)))
                else:
                    reads.append(state[node, item])
                    if line["served_to"]:
                        served[node, line["transaction"], item] = reads[-1]
    return wrong


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as history:
        print(f"wrong items: {len(wrong_items(history))}")
