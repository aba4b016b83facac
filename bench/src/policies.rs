//! Access policies at any size.

use crate::Workload;

fn workload(
    rules: &str,
    facts: impl Iterator<Item = String>,
    query: &str,
    users: impl Iterator<Item = usize>,
) -> Workload {
    let program = [rules.to_owned()].into_iter().chain(facts).collect::<Vec<_>>().join("\n");
    Workload { program, query: query.into(), answers: users.map(|user| format!("U = u{user}")).collect() }
}

/// Who reads a file, through nested groups and nested folders.
pub fn folders(n: usize) -> Workload {
    let rules = "in(U, G) :- member(U, G). in(U, G) :- inside(H, G), in(U, H).
        reads(U, F) :- shared(F, G), in(U, G). reads(U, F) :- parent(P, F), reads(U, P).
        shared(f0, g2).";
    let group = |user: usize| user * 7 % (n / 10);
    let facts = (0..n).map(|i| {
        format!(
            "member(u{i}, g{}). inside(g{}, g{}). parent(f{}, f{}).",
            group(i),
            i / 10 + 1,
            i / 40,
            i / 5,
            i + 1
        )
    });
    let around = |group: &usize| Some(group.checked_sub(1)? / 4);
    let readers =
        (0..n).filter(|&user| std::iter::successors(Some(group(user)), around).any(|group| group == 2));
    workload(rules, facts, &format!("reads(U, f{n})"), readers)
}

/// Every viewer, or with a `default` every viewer who is not blocked.
pub fn viewers(n: usize, default: bool) -> Workload {
    let rule = if default { "sees(U) :- viewer(U), \\+ blocked(U)." } else { "sees(U) :- viewer(U)." };
    let facts = (0..n).map(|i| format!("viewer(u{i})."));
    let facts = facts.chain((0..n).step_by(10).map(|i| format!("blocked(u{i}).")));
    workload(rule, facts, "sees(U)", (0..n).filter(|i| !default || i % 10 != 0))
}

/// A chain of `n` principals who each trust the next, by one rule with variable modalities.
pub fn chain_of_trust(n: usize) -> Workload {
    let rules = format!("box[A] reads(U) :- trusts(A, B), box[B] reads(U). box[p{n}] reads(u1).");
    workload(&rules, (0..n).map(|i| format!("trusts(p{i}, p{}).", i + 1)), "box[p0] reads(U)", 1..2)
}

/// One rule for each of `n` documents, of which the query needs one.
pub fn many_rules(n: usize) -> Workload {
    let rules = (0..n).map(|i| format!("may(U, d{i}) :- role(U, r{i}). role(u{i}, r{i})."));
    workload("not (role(U, auditor) and role(U, payer)).", rules, "may(U, d7)", 7..8)
}
