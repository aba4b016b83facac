use std::collections::BTreeMap;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::syntax::Syntax;
use mmlp_syntax::print;
use mmlp_syntax::read::ReadError;

use crate::Tables;
use crate::row::COLUMNS;

/// Each fact after its row, then each message after its place.
fn read(pattern: &str, name: &str, bytes: impl AsRef<[u8]>) -> String {
    let tables = Tables::new(BTreeMap::from([(name.into(), bytes.as_ref().into())]));
    let (mut syntax, mut statements, text) =
        (Syntax::default(), Vec::new(), format!("{pattern} from '{name}'"));
    let messages =
        match tables.read_named(&text, &mut syntax, |_| Some(0), &mut statements, &Budget::unlimited()) {
            Ok(warnings) => warnings,
            Err(ReadError::Invalid(errors)) => {
                statements.clear();
                errors
            }
            Err(other) => panic!("{other}"),
        };
    let facts =
        statements.iter().map(|fact| format!("{} {}", fact.line, print::formula(&syntax, fact.formula)));
    let messages = messages.iter().map(|message| match &message.place {
        Some(place) => format!("{}:{} {}", place.line, place.column, message.message),
        None => message.message.clone(),
    });
    facts.chain(messages).collect::<Vec<_>>().join("\n")
}

fn without_rows(facts: &str) -> Vec<&str> {
    facts.lines().map(|line| line.split_once(' ').unwrap().1).collect()
}

#[test]
fn every_usual_form_gives_the_same_facts() {
    let clean = "user,group name\nJosé,\"a, \"\"b\"\"\"\no'neil,12\n";
    let wide = |unit: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{clean}").encode_utf16().flat_map(unit).collect()
    };
    let forms: Vec<(&str, Vec<u8>)> = vec![
        ("t.csv", clean.replace('\n', "\r\n").into()),
        ("t.csv", clean.replace('\n', "\r").into()),
        ("t.csv", clean.trim_end().into()),
        ("t.csv", format!("\u{feff}{clean}").into()),
        ("t.csv", clean.replace('é', "e\u{301}").into()),
        ("t.csv", encoding_rs::WINDOWS_1252.encode(clean).0.into()),
        ("t.csv", wide(u16::to_le_bytes, "\u{feff}")),
        ("t.csv", wide(u16::to_be_bytes, "")),
        ("t.csv", format!("\"Big\" report, June\n,\n\n{clean}\n  \n,\n").into()),
        ("t.csv", "sep=;\nGroup_Name;x;USER \n\"a, \"\"b\"\"\";;José\n;;\n12;1,5;o'neil".into()),
        ("t.txt", "user\tGroupName\t\nJosé\ta, \"b\"\t\nuser\tGroupName\t\n o'neil\t\"12\"\t".into()),
        ("t.csv", "user, group name\nJosé, \"a, \"\"b\"\"\" \no'neil, 12,".into()),
        ("t.JSON", r#"[{"User": "Jose\u0301", "group name": "a, \"b\""}, {"group name": 12, "x": [], "user": "o'neil"}]"#.into()),
        ("t", "{\"user\":\"José\",\"group-name\":\"a, \\\"b\\\"\"}\n\n{\"user\":\"o'neil\",\"group-name\":\"12\"}".into()),
    ];
    let expected = read("p(user, 'group name')", "t.csv", clean);
    assert_eq!(expected, "2 p(josé, 'a, \"b\"')\n3 p(o'neil, 12)".replace("josé", "'José'"));
    for (name, bytes) in forms {
        let found = read("p(user, 'group name')", name, &bytes);
        assert_eq!(without_rows(&found), without_rows(&expected), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_cell_is_an_integer_or_exactly_its_text() {
    let facts = read("p/1", "t.tsv", "0\n-5\n007\n-0\nX\nf(a), b\n\"two\nlines\"\n=1+2");
    let expected =
        "1 p(0)\n2 p(-5)\n3 p('007')\n4 p('-0')\n5 p('X')\n6 p('f(a), b')\n7 p('two\\nlines')\n9 p('=1+2')";
    assert_eq!(facts, expected);
}

#[test]
fn columns_fill_indices_and_parts_of_terms() {
    assert_eq!(read("box[i] box[*] p(f(a, 1), a)", "t.csv", "a,i\nx,hr"), "2 box[hr] box[*] p(f(x, 1), x)");
    assert_eq!(read("p(users)", "t.csv", "Users\nusers;age\nann;3"), "3 p(ann)");
    assert_eq!(read("p/2", "t.csv", "# edges\na;b,c\nd;e"), "2 p(a, 'b,c')\n3 p(d, e)");
    assert_eq!(read("p/2", "t.json", "[[1, \"b\"], [true, 2]]"), "1 p(1, b)\n2 p(true, 2)");
}

#[test]
fn dates_have_many_spellings() {
    let spellings = [
        "2024-06-15",
        "2024/6/15",
        "20240615",
        "2024-06-15T23:30:00-05:00",
        "2024-06-15 00:00",
        "15.06.2024",
        "6/15/2024 1:00 PM",
        "15 Jun 2024",
        "15-JUN-2024",
        "June 15th, 2024",
        "Sat, 15 June 2024",
        "2024年6月15日",
    ];
    for spelling in spellings {
        assert_eq!(
            read("p(date(d))", "t.tsv", format!("d\n{spelling}")),
            "2 p(date(2024, 6, 15))",
            "{spelling}"
        );
    }
    let settled = read("p(date(d))", "t.csv", "d\n01/02/2024\n13/02/2024");
    assert_eq!(settled, "2 p(date(2024, 2, 1))\n3 p(date(2024, 2, 13))");
}

#[test]
fn what_is_broken_or_doubtful_is_named_with_its_place() {
    let cases: [(&str, &[u8], &str); 22] = [
        ("p(a, c)", b"a,b\n1,2", "1:1 the table has no column `c`"),
        ("p(a)", b"A,b,A\n1,2,3", "1:5 two columns are named `a`"),
        ("p(a)", b"", "1:1 the table is empty"),
        ("p(a)", b"a,b\n1,\"2\n3,4\n", "2:3 this quote is never closed"),
        ("p(a)", b"a,b\n\"1\"x,2", "2:1 this cell goes on after"),
        ("p(a)", b"a,b\n1,2,3", "2:5 this row has 3 cells, where 2"),
        ("p(a)", b"a,b\n1\n", "2:2 this row has 1 cell, where 2"),
        ("p(a)", b"a\n1152921504606846976", "2:1 `1152921504606846976` is over the limit"),
        ("p(a)", b"a\n\xcf\xf0\xe8\xe2\xe5\xf2", "is in an unknown or mixed encoding"),
        ("p(a)", b"PK\x03\x04", "is a workbook"),
        ("p(date(a))", b"a\n01/02/2024", "2:1 `01/02/2024` is ambiguous"),
        ("p(date(a))", b"a\n13/02/2024\n02/13/2024", "3:1 `02/13/2024` has the month first"),
        ("p(date(a))", b"a\n2023-02-29", "2:1 `2023-02-29` is not a date"),
        ("p(date(a))", b"a\n45458", "2:1 the date `45458` has no full year, and is read as 2024-06-15"),
        ("p(a, b)", b"a,b\n1,\n,2\n3,4", "4 p(3, 4)\n2:3 2 rows are left out"),
        ("p(a)", b"a\n(3)", "2:1 `(3)` is read as a name"),
        ("p(a)", "a\n−3".as_bytes(), "2:1 `−3` is read as a name"),
        ("p(a)", b"a\n#N/A", "2:1 `#N/A` is read as a name; it looks like a spreadsheet's error"),
        ("p(a)", b"a\n12.0", "2:1 `12.0` is read as a name"),
        ("p(a)", b"[{\"a\": 1},\n {\"a\" 2}]", "2:7 this is not a table in JSON"),
        ("p(a)", b"[{\"b\": 1}]", "1:2 the table has no column `a`"),
        ("p(a)", b"{\"a\": [1]}", "1:7 a cell must be a string or a number"),
    ];
    for (pattern, bytes, expected) in cases {
        let found = read(pattern, "t.csv", bytes);
        assert!(found.contains(expected), "{expected}: {found}");
    }
}

#[test]
fn a_row_may_be_as_wide_as_the_limit() {
    let wide = |cells: usize, table: &str| read("p(a)", "t", table.replace('*', &",".repeat(cells - 1)));
    assert_eq!(wide(COLUMNS, "a*\n1*"), "2 p(1)");
    for table in ["a*\n1*", "a,b\n1*"] {
        assert!(wide(COLUMNS + 1, table).contains("over the limit of 65536 cells"), "{table}");
    }
    let json = format!("{{\"a\": 1{}}}", ", \"b\": 2".repeat(COLUMNS));
    assert!(read("p(a)", "t", json).contains("over the limit of 65536 cells"));
}

#[test]
fn drawn_cells_come_back_whatever_the_separator() {
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..300 {
        let letters = ['a', 'é', ',', ';', '"', '\n', ' ', '\t', '|', '\''];
        let mut cell = || {
            format!("x{}y", String::from_iter((0..random.usize(..5)).map(|_| letters[random.usize(..10)])))
        };
        let rows: Vec<_> = (0..3).map(|_| [cell(), cell()]).collect();
        let separator = [",", ";", "\t", "|"][random.usize(..4)];
        let line = |row: &[String; 2]| {
            row.clone().map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).join(separator)
        };
        let text = format!("a{separator}b\n{}", rows.iter().map(line).collect::<Vec<_>>().join("\n"));
        let expected: Vec<_> =
            rows.iter().map(|[a, b]| format!("p({}, {})", print::name(a), print::name(b))).collect();
        assert_eq!(without_rows(&read("p(a, b)", "t.csv", &text)), expected, "{text}");
    }
}

#[test]
fn damaged_tables_give_facts_or_a_message_with_a_place() {
    let samples = [
        "sep=;\nTitle\na;b\n\"x\"\"é\";15 Jun 24\n-1;01/02/2024 10:00\n",
        "[{\"a\": \"\\u00e9\", \"b\": \"2024年6月15日\"},\n{\"b\": null, \"a\": 1.5}]",
        "[\"é\", 20240615]\n[2, 45458]",
    ];
    let pieces = [
        "\"", ",", ";", "\n", "\r", " ", "[", "]", "{", "}", "\\", "é", "0", "/", "\0", "\u{feff}", ":", "T",
    ];
    let rounds = 2000;
    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..rounds {
        let mut bytes = samples[random.usize(..samples.len())].as_bytes().to_vec();
        for _ in 0..random.usize(..4) {
            let start = random.usize(..=bytes.len());
            let end = bytes.len().min(start + [0, 1, 3, 99][random.usize(..4)]);
            bytes.splice(start..end, pieces[random.usize(..pieces.len())].bytes());
        }
        let found = read(
            ["box[a] p(date(b))", "p/2"][random.usize(..2)],
            ["t.csv", "t.json"][random.usize(..2)],
            &bytes,
        );
        assert!(found.lines().all(|line| line.starts_with(|first: char| first.is_ascii_digit())), "{found}");
        refused += usize::from(!found.contains("p("));
    }
    assert!(refused > 0 && refused < rounds, "the draw should give both results: {refused}");
}
