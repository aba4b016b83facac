"""Times one role-based policy in mmlp, cedarpy and clingo, and prints a Markdown table.

It needs the three of them installed. `cargo bench -p mmlp-vm --bench service` times the same check in Rust.
"""

import argparse
import json
import time
from collections.abc import Callable
from importlib.metadata import version
from statistics import median

import cedarpy
import clingo

import mmlp

GROUPS = 1000
Rows = list[tuple[str, str]]
Check = Callable[[str, str], bool]


def with_mmlp(members: Rows, shared: Rows) -> Check:
    rules = ":- dynamic member_of/2, shared/2. may_read(U, D) :- member_of(U, G), shared(G, D)."
    policy = mmlp.Program.from_source(rules).with_facts("shared", shared).with_facts("member_of", members)
    return lambda user, document: policy.holds("may_read(U, D)", U=user, D=document)


def with_cedar(members: Rows, shared: Rows) -> Check:
    """The policy and the entities are parsed once."""

    def entity(kind: str, name: str, attributes: object, parents: list[object]) -> object:
        return {"uid": {"type": kind, "id": name}, "attrs": attributes, "parents": parents}

    users = [entity("User", user, {}, [{"type": "Group", "id": group}]) for user, group in members]
    documents = [
        entity("Document", document, {"readers": {"__entity": {"type": "Group", "id": group}}}, [])
        for group, document in shared
    ]
    entities = cedarpy.Entities.from_json_str(json.dumps(users + documents))
    policy = cedarpy.PolicySet.from_str(
        'permit(principal, action == Action::"read", resource) when { principal in resource.readers };'
    )

    def check(user: str, document: str) -> bool:
        request = {
            "principal": f'User::"{user}"',
            "action": 'Action::"read"',
            "resource": f'Document::"{document}"',
        }
        return bool(cedarpy.is_authorized(request, policy, entities).allowed)

    return check


def with_clingo(members: Rows, shared: Rows) -> Check:
    """Grounding decides every atom of this policy at once, so a check only looks one up."""
    control = clingo.Control()
    facts = [f"member_of({user}, {group})." for user, group in members]
    facts += [f"shared({group}, {document})." for group, document in shared]
    control.add("base", [], "\n".join([*facts, "may_read(U, D) :- member_of(U, G), shared(G, D)."]))
    control.ground([("base", [])])

    def check(user: str, document: str) -> bool:
        atom = clingo.Function("may_read", [clingo.Function(user), clingo.Function(document)])
        found = control.symbolic_atoms[atom]
        return found is not None and bool(found.is_fact)

    return check


def microseconds(check: Check, users: int, is_granted: bool) -> float:
    times = []
    for number in range(5000):
        user = number * 7919 % users
        names = f"user{user}", f"d{(user + (not is_granted)) % GROUPS}"
        start = time.perf_counter()
        verdict = check(*names)
        times.append(time.perf_counter() - start)
        assert verdict == is_granted, names
    return median(times) * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=1_000_000)
    users = parser.parse_args().users
    members = [(f"user{user}", f"g{user % GROUPS}") for user in range(users)]
    shared = [(f"g{group}", f"d{group}") for group in range(GROUPS)]
    print(f"| Package | Load {users:,} rows | A grant | A denial |\n|---|--:|--:|--:|")
    for package, load in [("mmlp", with_mmlp), ("cedarpy", with_cedar), ("clingo", with_clingo)]:
        start = time.perf_counter()
        check = load(members, shared)
        seconds = time.perf_counter() - start
        grant, denial = (microseconds(check, users, is_granted) for is_granted in (True, False))
        print(f"| {package} {version(package)} | {seconds:.2f} s | {grant:.1f} µs | {denial:.1f} µs |")
        del check


if __name__ == "__main__":
    main()
