//! `mmlp-bench-ascent NAME FILE` reads the facts in the file and prints every row of `r`.

use std::io::{BufWriter, Write};

use ascent::ascent_run;

type Pairs = Vec<(u32, u32)>;

fn facts(text: &str, name: &str) -> Pairs {
    let pair = |line: &str| {
        let (from, to) = line.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(").")?.split_once(',')?;
        Some((from.parse().ok()?, to.parse().ok()?))
    };
    text.lines().filter_map(pair).collect()
}

/// Runs the rules over the named relations of the text.
macro_rules! solve {
    ($text:ident, [$($given:ident),*], $r:ident, $($rules:tt)*) => {
        ascent_run! {
            $(relation $given(u32, u32) = facts(&$text, stringify!($given));)*
            relation $r(u32, u32);
            $($rules)*
        }.$r
    };
}

#[rustfmt::skip]
fn rows(name: &str, text: &str) -> Option<Pairs> {
    Some(match name {
        "left" => solve!(text, [e], r, r(x, y) <-- e(x, y); r(x, y) <-- r(x, z), e(z, y);),
        "right" => solve!(text, [e], r, r(x, y) <-- e(x, y); r(x, y) <-- e(x, z), r(z, y);),
        "double" => solve!(text, [e], r, r(x, y) <-- e(x, y); r(x, y) <-- r(x, z), r(z, y);),
        "generation" => solve!(text, [e, s], r, r(x, y) <-- s(x, y); r(x, y) <-- e(x, a), r(a, b), e(y, b);),
        "triangles" => solve!(text, [e], r, r(x, y) <-- e(x, y), e(y, z), e(z, x);),
        "points_to" => solve!(text, [addr, copy, load, store], r,
            r(v, o) <-- addr(v, o);
            r(v, o) <-- copy(v, w), r(w, o);
            r(v, o) <-- load(v, p), r(p, q), r(q, o);
            r(q, o) <-- store(p, w), r(p, q), r(w, o);
        ),
        _ => return None,
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, name, file] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: NAME FILE".into());
    };
    let mut out = BufWriter::new(std::io::stdout().lock());
    for (x, y) in rows(name, &std::fs::read_to_string(file)?).ok_or("no such program")? {
        writeln!(out, "r({x},{y})")?;
    }
    Ok(out.flush()?)
}
