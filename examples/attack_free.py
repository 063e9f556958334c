"""Recompute the attack-free state from a history file, and count the items left wrong.

Usage: python3 attack_free.py HISTORY.jsonl
"""

import json
import sys
from collections.abc import Iterable
from typing import Any

Item = tuple[str, str]


def written(formula: dict[str, Any], write: int, r: list[int], recent: list[int]) -> int:
    """The value of write number `write`, counted from 1, as docs/history.md gives it."""
    match formula["name"], write:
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
                    state[node, item] = min(max(value, -(2**63)), 2**63 - 1)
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
