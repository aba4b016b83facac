//! Modal programs of the kinds that people write, at any size, with answers known by construction.

use crate::Workload;

pub struct Family {
    pub name: &'static str,
    pub build: fn(usize) -> Workload,
    pub sizes: [usize; 3],
}

/// The tests run all sizes but the last.
pub const ALL: [Family; 12] = [
    Family { name: "wise_men", build: wise_men, sizes: [2, 3, 160] },
    Family { name: "delegation", build: delegation, sizes: [2, 10, 10_000] },
    Family { name: "beliefs", build: beliefs, sizes: [10, 100, 1_000_000] },
    Family { name: "anatomy", build: anatomy, sizes: [10, 100, 100_000] },
    Family { name: "timeline", build: timeline, sizes: [10, 100, 10_000] },
    Family { name: "routes", build: routes, sizes: [4, 10, 100_000] },
    Family { name: "brackets", build: brackets, sizes: [2, 10, 4000] },
    Family { name: "ancestors", build: ancestors, sizes: [10, 5000, 1_000_000] },
    Family { name: "rota", build: rota, sizes: [40, 5000, 1_000_000] },
    Family { name: "detours", build: detours, sizes: [10, 2000, 100_000] },
    Family { name: "hearsay", build: hearsay, sizes: [3, 30, 1000] },
    Family { name: "too_early", build: too_early, sizes: [3, 4, 8] },
];

fn workload(lines: Vec<String>, query: String, answers: impl IntoIterator<Item = String>) -> Workload {
    Workload { program: lines.join("\n"), query, answers: answers.into_iter().collect() }
}

fn lines(text: &[&str]) -> Vec<String> {
    text.iter().map(|&line| line.into()).collect()
}

/// Each sees the others' spots; all but the last have said that they do not know their own.
fn wise_men(n: usize) -> Workload {
    let mut program: Vec<_> = (1..=n).map(|i| format!(":- logic S5(m{i}).")).collect();
    let spots: Vec<_> = (1..=n).map(|i| format!("white(m{i})")).collect();
    program.push(format!("box[*] ({}).", spots.join(" or ")));
    for i in 1..=n {
        for j in (1..=n).filter(|&j| j != i) {
            program.push(format!("box[*] (white(m{j}) -> box[m{i}] white(m{j}))."));
            program.push(format!("box[*] (not white(m{j}) -> box[m{i}] not white(m{j}))."));
        }
    }
    program.extend((1..n).map(|i| format!("box[*] not box[m{i}] white(m{i}).")));
    workload(program, format!("box[m{n}] white(X)"), [format!("X = m{n}")])
}

/// Access control: principals in a tree, each speaking for its parent, with 100 statements each.
fn delegation(n: usize) -> Workload {
    let mut program: Vec<_> = (2..=n).map(|i| format!(":- axiom I(p{i}, p{}).", i / 2)).collect();
    program.push("box[*] (may_read(U, D) :- member(U, G), shared_with(D, G)).".into());
    for i in 1..=n {
        program.extend((0..50).map(|k| format!("box[p{i}] member(u{i}_{k}, g{i}).")));
        program.extend((0..50).map(|k| format!("box[p{i}] shared_with(d{i}_{k}, g{}).", i % n + 1)));
    }
    workload(program, format!("box[p1] may_read(U, d{}_7)", n - 1), (0..50).map(|k| format!("U = u{n}_{k}")))
}

/// Three degrees of belief over `n` people, with diamonds in heads and bodies.
fn beliefs(n: usize) -> Workload {
    let mut program = lines(&[
        ":- logic KDI4s5(1, 2, 3).",
        "box[3] (diamond[2] studies(X, S) :- enrolled(X, S)).",
        "box[2] (good_at(X, S) :- studies(X, S), gifted(X)).",
        "box[1] promising(X) :- diamond[3] good_at(X, logic).",
    ]);
    for i in 0..n {
        program.push(format!("box[{}] enrolled(s{i}, {}).", 1 + i % 3, ["music", "logic"][i % 2]));
        program.push(format!("box[{}] gifted(s{i}).", if i % 5 == 0 { 1 } else { 2 }));
    }
    let promising = (0..n).filter(|i| i % 2 == 1 && i % 5 != 0);
    workload(program, "box[1] promising(X)".into(), promising.map(|i| format!("X = s{i}")))
}

/// An ontology with a transitive role and a role chain: each organ is part of the next.
fn anatomy(n: usize) -> Workload {
    let mut program = lines(&[
        ":- axiom 4(part_of, part_of, part_of), 4(site, site, part_of).",
        "diamond[site] organ(o0).",
    ]);
    program.extend((0..n).map(|i| format!("box[*] (organ(o{i}) -> diamond[part_of] organ(o{})).", i + 1)));
    workload(program, format!("diamond[site] organ(o{n})"), ["yes".into()])
}

/// A three-state machine read `n` steps ahead: one world and one certificate per step.
fn timeline(n: usize) -> Workload {
    let program = lines(&[
        ":- axiom T(always), 4(always, next, always).",
        "light(red).",
        "box[always] (after(red, green) and after(green, amber) and after(amber, red)).",
        "box[always] (box[next] light(B) :- light(A), after(A, B)).",
    ]);
    let colour = ["red", "green", "amber"][n % 3];
    workload(program, "box[next] ".repeat(n) + "light(X)", [format!("X = {colour}")])
}

/// Planning on a ring of towns with two-way roads: the rules make worlds without end.
fn routes(n: usize) -> Workload {
    let mut program = lines(&[
        ":- axiom T(trip), 4(trip, go, trip).",
        "at(t0).",
        "box[*] (diamond[go] at(B) :- at(A), road(A, B)).",
    ]);
    program.extend((0..n).map(|i| format!("box[*] (road(t{i}, t{0}) and road(t{0}, t{i})).", (i + 1) % n)));
    workload(program, format!("diamond[trip] at(t{})", n / 2), ["yes".into()])
}

/// A grammar that is not regular: `n` calls and then `n` returns are balanced.
fn brackets(n: usize) -> Workload {
    let program = lines(&[
        ":- axiom T(balanced), 4(balanced, call, rest), 4(rest, balanced, return).",
        "box[balanced] safe.",
    ]);
    workload(program, "box[call] ".repeat(n) + &"box[return] ".repeat(n) + "safe", ["yes".into()])
}

/// Left recursion over a cycle, under a modality: all `n` answers, and then an end.
fn ancestors(n: usize) -> Workload {
    let mut program =
        lines(&["box[*] (reach(X, Y) :- reach(X, Z), link(Z, Y)).", "box[*] (reach(X, Y) :- link(X, Y))."]);
    program.extend((0..n).map(|i| format!("box[net] link(n{i}, n{}).", (i + 1) % n)));
    workload(program, "box[net] reach(n0, Y)".into(), (0..n).map(|i| format!("Y = n{i}")))
}

/// One in ten of the staff is on one of two wards. Both may share a key, and a constraint settles some.
fn rota(n: usize) -> Workload {
    let mut program = lines(&[
        ":- logic KD45(manager).",
        "box[*] (opens(P, K) :- on(P, W), key(W, K)).",
        "box[*] not (on(P, W) and barred(P, W)).",
        "box[*] (key(w0, k0) and key(w1, k0) and key(w2, k1)).",
    ]);
    program.extend((0..n).map(|i| match (i % 10, i % 20) {
        (0, 0) => format!("box[manager] (on(p{i}, w0) or on(p{i}, w2))."),
        (0, _) => format!("box[manager] (on(p{i}, w0) or on(p{i}, w1))."),
        _ => format!("box[manager] on(p{i}, w{}).", i % 3),
    }));
    program.extend((0..n).step_by(40).map(|i| format!("box[manager] barred(p{i}, w2).")));
    let opens = (0..n).filter(|i| if i % 10 == 0 { i % 40 != 20 } else { i % 3 < 2 });
    workload(program, "box[manager] opens(P, k0)".into(), opens.map(|i| format!("P = p{i}")))
}

/// A proof by cases at each of `n` stages, and each stage an answer.
fn detours(n: usize) -> Workload {
    let mut program =
        lines(&["at(0).", "at(J) or diverted(J) :- at(I), leg(I, J).", "at(J) :- diverted(J)."]);
    program.extend((0..n).map(|i| format!("leg({i}, {}).", i + 1)));
    workload(program, "at(X)".into(), (0..=n).map(|i| format!("X = {i}")))
}

/// Each principal takes the next one's word, in the logic of `says`.
fn hearsay(n: usize) -> Workload {
    let principals: Vec<_> = (0..=n).map(|i| format!("p{i}")).collect();
    let mut program = vec![format!(":- use says([{}]). box[p{n}] reads(u1).", principals.join(", "))];
    program.extend((0..n).map(|i| format!("box[p{i}] (reads(U) :- box[p{}] reads(U)).", i + 1)));
    workload(program, "box[p0] reads(U)".into(), ["U = u1".into()])
}

/// Muddy children, asked one silent round too early. The "no" needs a model with many worlds.
fn too_early(n: usize) -> Workload {
    let mut program: Vec<_> = (0..n).map(|i| format!(":- logic S5(c{i}).")).collect();
    let muddy: Vec<_> = (0..n).map(|i| format!("muddy(c{i})")).collect();
    program.push(format!("box[*] (round0 <-> {}).", muddy.join(" or ")));
    for (i, seen) in (0..n).flat_map(|i| (0..n).filter(move |&j| j != i).map(move |j| (i, j))) {
        let seen = &muddy[seen];
        program.extend(["", "not "].map(|sign| format!("box[*] ({sign}{seen} -> box[c{i}] {sign}{seen}).")));
    }
    for k in 0..n - 2 {
        let silent: Vec<_> = (0..n).map(|i| format!("not box[c{i}] (round{k} -> muddy(c{i}))")).collect();
        program.push(format!("box[*] (round{} <-> round{k} and {}).", k + 1, silent.join(" and ")));
    }
    workload(program, format!("box[c0] (round{} -> muddy(c0))", n - 2), [])
}
