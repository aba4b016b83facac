//! Definite programs, and changes that leave their answers alone but make them modal or disjunctive.

use crate::{Workload, datalog, horn, policies};

pub struct Base {
    pub name: &'static str,
    pub workload: Workload,
    /// A goal that the query uses, with `{}` for a constant that the program does not have.
    goal: &'static str,
}

/// With a `fraction` of the data.
pub fn bases(fraction: usize) -> [Base; 3] {
    let reverse = horn::all().find(|program| program.0 == "nrev").expect("it is among the programs").1;
    [
        Base { name: "reverse", workload: reverse, goal: "app({}, y, z)" },
        Base { name: "closure", workload: datalog::ALL[0].workload(2 * fraction), goal: "e(z, {})" },
        Base { name: "access", workload: policies::folders(30_000 / fraction), goal: "member(nobody, {})" },
    ]
}

impl Base {
    /// Each with what was changed.
    pub fn changed(&self, ballast: usize) -> [(&'static str, Workload); 7] {
        let Workload { program, query, answers } = &self.workload;
        let [one, other] = ["x1", "x2"].map(|constant| self.goal.replace("{}", constant));
        let added = |more: String| Workload {
            program: format!("{program}\n{more}"),
            query: query.clone(),
            answers: answers.clone(),
        };
        let believed = |Workload { program, query, answers }| Workload {
            program: format!(":- logic KD45(a).\nbox[a] {{\n{program}\n}}"),
            query: format!("box[a] {query}"),
            answers,
        };
        let cases = format!("{one} or {other}");
        let ballast: String = (0..ballast).map(|number| format!("ballast({number}).\n")).collect();
        [
            ("believed", believed(added(String::new()))),
            ("a disjunction", added(format!("{cases}."))),
            ("a constraint", added(format!("flag(x1) or flag(x2). not ({one} and flag(_))."))),
            ("a rule by cases", added(format!("flag(x1). {cases} :- flag(_)."))),
            ("cases, believed", believed(added(format!("{cases}.")))),
            ("a premise", Workload { query: format!("({cases}) -> {query}"), ..added(String::new()) }),
            ("cases and ballast", added(format!("{cases}.\n{ballast}"))),
        ]
    }
}
