//! Tables that go in, and the table that comes out.

use mmlp_vm::{Loader, Program};

use super::{MEMBERS, POLICY, folder, found};
use crate::support::Folder;

#[test]
fn an_object_holds_its_table_and_survives_a_broken_one() {
    let folder = folder();
    assert_eq!(folder.mmlpc(&["compile", "policy.mml"]).stderr, "");
    let object = folder.read("policy.mmo");
    folder.write("members.csv", "user,group\nann,\"staff\n");
    let refused = folder.mmlpc(&["compile", "policy.mml"]);
    assert!(refused.status == 2 && refused.stderr.contains("members.csv:2:5"), "{refused:?}");
    assert_eq!(folder.read("policy.mmo"), object);
    let explained = folder.mmlp_vm(&["policy.mmo", "-q", "may_read('o\\'neil', plan)", "--explain"]);
    assert!(explained.stdout.contains("members.csv:3"), "{explained:?}");
}

#[test]
fn evidence_from_a_table_given_at_run_time_needs_the_same_table() {
    let (folder, table) = (folder(), "--facts=member_of(user, group) from 'today.csv'");
    let ask =
        |evidence| folder.mmlp_vm(&["policy.mml", table, "-q", "may_read(cy, plan)", "--explain", evidence]);
    assert!(ask("--evidence=proof.json").stdout.contains("today.csv:2"));
    assert_eq!(folder.mmlpc(&["verify", "policy.mml", "proof.json", table]).status, 0);
    assert_eq!(folder.mmlpc(&["verify", "policy.mml", "proof.json"]).status, 1);
}

#[test]
fn evidence_never_overwrites_a_table() {
    let folder = Folder::with(&[("p.mml", ":- facts p(a) from 'p.json'."), ("p.json", "[{\"a\": 1}]")]);
    let refused = folder.mmlp_vm(&["p.mml", "-q", "p(1)", "--evidence", "p.json"]);
    assert!(refused.stderr.contains("it is an input"), "{refused:?}");
    assert_eq!(folder.read("p.json"), b"[{\"a\": 1}]");
}

#[test]
fn text_from_memory_reads_only_the_tables_given_with_it() {
    let program = Loader::new().file("members.csv", MEMBERS).source(POLICY).unwrap();
    assert_eq!(found(&program, "may_read(U, plan)"), ["U = ann", "U = o'neil"]);
    assert!(Program::from_source(POLICY).unwrap_err().to_string().contains("opens no files"));
}

#[test]
fn a_spreadsheet_reads_every_name_as_text() {
    let table = |query| Folder::with(&[]).mmlp_vm(&["--format=csv", "-q", query]).stdout;
    let query =
        "A = '=1+2', B = -3, C = '-3', D = 'a, \"b\"', E = '007', F = 'Q3 plan', G = f(x), H = '@x;y'";
    assert_eq!(table(query), "A,B,C,D,E,F,G,H\n'=1+2,-3,'-3,\"a, \"\"b\"\"\",'007,Q3 plan,f(x),\"'@x;y\"\n");
    assert_eq!(
        table("A = 'SEPT2', B = '1e5', C = e5, D = may, E = 'TRUE'"),
        "A,B,C,D,E\n'SEPT2,'1e5,e5,may,'TRUE\n"
    );
    assert_eq!([table("X = a, X = b"), table("true")], ["X\n", "answer\nyes\n"]);
}

#[test]
fn a_warning_about_a_fact_cites_its_table_and_row() {
    let source = ":- facts staff(user) from 't.csv'.\nenters(U) :- box[hr] staff(U). box[hr] open.";
    let program = Loader::new().file("t.csv", "Title\n\nuser,x\nann,1").source(source).unwrap();
    let places: Vec<_> = program.warnings().iter().filter_map(|warning| warning.place).collect();
    assert!(places.contains(&("t.csv", 4, 1)), "{}", program.warnings());
}

#[test]
fn a_table_can_select_schemes_when_it_is_compiled() {
    let source = ":- logic T(A) for agent(A). :- facts agent(name) from 'a.csv'. box[ann] p. box[bo] q.";
    let program = Loader::new().file("a.csv", "name\nann").source(source).unwrap();
    assert_eq!([found(&program, "p"), found(&program, "q")], [vec!["yes"], vec![]]);
    let later = Loader::new().file("a.csv", "name\nann").table("agent(name) from 'a.csv'").source(source);
    assert!(later.unwrap_err().to_string().contains("compile the program again"));
}
