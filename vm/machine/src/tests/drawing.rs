//! Random programs and queries.

use fastrand::Rng;

pub fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(0..choices.len())]
}

pub fn atom(random: &mut Rng, predicates: &[&str], terms: &[&str]) -> String {
    format!("{}({}, {})", pick(random, predicates), pick(random, terms), pick(random, terms))
}

/// Mostly definite rules over data, with enough facts to make a table of rows.
pub fn any_rules(random: &mut Rng) -> (String, String) {
    const DATA: &[&str] = &["0", "1", "2", "3"];
    const TERMS: &[&str] = &["X", "Y", "Z", "X", "Y", "Z", "1"];
    let modal = random.bool();
    let prefixes: &[&str] =
        if modal { &["", "", "", "", "box[a] ", "box[b] ", "diamond[a] ", "diamond[b] "] } else { &[""] };
    let contexts: &[&str] = if modal { &["", "box[*] ", "box[*] ", "box[a] ", "box[b] "] } else { &[""] };
    let logics = ["K", "D", "T", "K4", "KD4", "S4", "KB", "K45", "KD45", "S5"];
    let mut lines = vec![format!(":- logic {}(a), {}(b).", pick(random, &logics), pick(random, &logics))];
    lines.extend((random.u32(0..3) == 0).then(|| ":- axiom I(a, b).".to_owned()));
    let facts = [4, 18][random.usize(0..2)];
    lines.extend((0..400).filter(|_| facts > 4).map(|number| format!("unused({number}).")));
    for _ in 0..facts {
        lines.push(format!("{}{}.", pick(random, contexts), atom(random, &["e"], DATA)));
    }
    for _ in 0..random.usize(2..6) {
        let predicates = ["e", "e", "p", "q"];
        let mut body: Vec<_> = (0..random.usize(1..3))
            .map(|_| pick(random, prefixes).to_owned() + &atom(random, &predicates, TERMS))
            .collect();
        if random.u32(0..3) == 0 {
            body.push(format!("X {} Y, e(X, _), e(_, Y)", pick(random, &["<", ">=", "=:=", "\\=", "="])));
        }
        let mut head = pick(random, prefixes).to_owned() + &atom(random, &["p", "q"], TERMS);
        if random.u32(0..12) == 0 {
            head += &format!(" or {}", atom(random, &["p", "q"], TERMS));
        }
        lines.push(format!("{}({head} :- {}).", pick(random, contexts), body.join(", ")));
    }
    (
        lines.join("\n"),
        pick(random, prefixes).to_owned() + &atom(random, &["p", "q"], &["A", "B", "A", "B", "1", "2"]),
    )
}

/// Rules whose bodies bind their heads, with terms, arithmetic, defaults and disjunctions. `r` is a stratum up.
pub fn safe_rules(random: &mut Rng) -> (String, String) {
    const DATA: &[&str] = &["0", "1", "2", "3", "4", "f(1)"];
    let modal = random.bool();
    let boxes: &[&str] =
        if modal { &["", "", "", "", "box[a] ", "box[b] ", "box[a] box[b] "] } else { &[""] };
    let contexts: &[&str] = if modal {
        &["", "box[*] ", "box[*] ", "box[*] ", "box[a] ", "box[b] ", "box[a] box[b] "]
    } else {
        &[""]
    };
    let logics = ["K", "K", "D", "T", "K4", "S4", "KB", "KD45", "S5"];
    let mut lines = vec![format!(":- logic {}(a), {}(b).", pick(random, &logics), pick(random, &logics))];
    lines.extend((random.u32(0..3) == 0).then(|| ":- axiom I(a, b).".to_owned()));
    lines.extend((random.u32(0..6) == 0).then(|| "other(X) :- box[X] other(a).".to_owned()));
    lines.extend((0..400).map(|number| format!("unused({number}).")));
    for _ in 0..[8, 20][random.usize(0..2)] {
        lines.push(format!("{}{}.", pick(random, contexts), atom(random, &["e"], DATA)));
    }
    for _ in 0..[0, 0, 1, 3][random.usize(0..4)] {
        let [left, right] = [(); 2].map(|()| atom(random, &["e", "e", "p"], &DATA[..3]));
        lines.push(format!("{}({left} or {right}).", pick(random, contexts)));
    }
    for head in ["p", "p", "p", "q", "q", "r", "r"] {
        let (context, callees) = (pick(random, contexts), if head == "r" { 5 } else { 4 });
        let mut goal = |arguments| {
            format!(
                "{}{}({arguments})",
                pick(random, boxes),
                pick(random, &["e", "e", "p", "q", "r"][..callees])
            )
        };
        let mut body =
            [vec![goal("X, Y")], vec![goal("X, Z"), goal("Z, Y")], vec![goal("Z, Y"), goal("X, Z")]];
        let body = &mut body[random.usize(0..3)];
        let extras = ["X < Y", "X \\= Y", "W is (X + Y) mod 5, e(W, _)", "e(f(X), _)", "X = Y", "dif(X, 1)"];
        body.extend((random.u32(0..3) == 0).then(|| pick(random, &extras).to_owned()));
        let may_ask = head == "r" && context != "box[*] ";
        body.extend(may_ask.then(|| format!("\\+ {}", atom(random, &["e", "p", "q"], &["X", "Y", "_"]))));
        lines.push(format!("{context}({head}(X, Y) :- {}).", body.join(", ")));
    }
    let query = pick(random, boxes).to_owned() + &atom(random, &["p", "q", "r"], &["A", "B", "A", "B", "1"]);
    (lines.join("\n"), query)
}
