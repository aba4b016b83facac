//! One line of JSON on the pipe.

use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZeroUsize;
use std::time::Duration;

use mmlp_syntax::diagnostic::clipped;
use mmlp_syntax::source::UNDECODABLE;
use mmlp_vm::{Facts, Query, Term};
use serde::de::{Deserialize, DeserializeOwned, Deserializer, Error, MapAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use super::options::Options;

pub enum Action {
    Ask(Query),
    Add(Facts),
    Remove(Facts),
}

pub struct Request<'a> {
    /// As it was written, so that the reply repeats it exactly.
    pub id: Option<&'a str>,
    pub action: Result<Action, String>,
}

/// The keys that have not been used yet.
struct Keys<'a>(BTreeMap<String, &'a RawValue>);

/// A JSON object with no key twice. Readers differ on which of the two counts, so a filter in front of the service
/// could see another request than the one that is obeyed.
struct Unique<V>(BTreeMap<String, V>);

impl<'a, V: Deserialize<'a>> Deserialize<'a> for Unique<V> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(BTreeMap::new()))
    }
}

impl<'a, V: Deserialize<'a>> Visitor<'a> for Unique<V> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry()? {
            if self.0.insert(key, value).is_some() {
                return Err(A::Error::custom("a key is given twice"));
            }
        }
        Ok(self)
    }
}

impl<'a> Request<'a> {
    /// The flags apply to a query wherever it does not say otherwise.
    pub fn read(line: &'a str, options: &Options) -> Self {
        match serde_json::from_str(line).map(|Unique(keys)| Keys(keys)) {
            Ok(mut keys) => {
                let id = keys.0.remove("id").map(RawValue::get);
                // Two different names could otherwise become one.
                let undecodable = || Err("the request is not valid UTF-8".into());
                Self {
                    id,
                    action: if line.contains(UNDECODABLE) { undecodable() } else { keys.action(options) },
                }
            }
            Err(error) => Self { id: None, action: Err(format!("the request is not valid JSON: {error}")) },
        }
    }
}

impl Keys<'_> {
    fn take<T: DeserializeOwned>(&mut self, key: &str, expected: &str) -> Result<Option<T>, String> {
        let Some(raw) = self.0.remove(key) else { return Ok(None) };
        serde_json::from_str(raw.get()).map_err(|error| match error.is_data() {
            true => format!("`{key}` must be {expected}"),
            false if error.to_string().starts_with("recursion") => {
                format!("`{key}` is over the limit of 127 levels")
            }
            false => format!("`{key}` is not valid JSON: {error}"),
        })
    }

    fn action(&mut self, options: &Options) -> Result<Action, String> {
        let mut text = |key| self.take::<String>(key, "a string");
        let action = match (text("query")?, text("add")?, text("remove")?) {
            (Some(formula), None, None) => Action::Ask(self.query(options.apply_to(Query::new(formula)))?),
            (None, Some(pattern), None) => Action::Add(self.facts(pattern)?),
            (None, None, Some(pattern)) => Action::Remove(self.facts(pattern)?),
            _ => return Err("a request must have exactly one of `query`, `add` and `remove`".into()),
        };
        match self.0.keys().next() {
            Some(key) => Err(format!("this kind of request takes no key `{}`", clipped(key, 40))),
            None => Ok(action),
        }
    }

    fn query(&mut self, mut query: Query) -> Result<Query, String> {
        let values = self.take::<Unique<_>>("bind", "an object with no key twice")?;
        for (variable, value) in values.into_iter().flat_map(|values| values.0) {
            let value =
                term(value).map_err(|fault| format!("the value of `{}` {fault}", clipped(&variable, 40)))?;
            query = query.bind(variable, value);
        }
        let assumptions = self.take::<Vec<String>>("assume", "an array of strings")?;
        query = assumptions.into_iter().flatten().fold(query, Query::assume);
        if let Some(limit) = self.take::<NonZeroUsize>("limit", "a positive integer")? {
            query = query.limit(limit.get());
        }
        query = self.take("strict", "true or false")?.into_iter().fold(query, Query::strict);
        match self.take::<f64>("timeout", "a number of seconds")? {
            Some(..0.0) => Err("`timeout` must not be negative".into()),
            Some(seconds) => {
                Ok(query.timeout(Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0)))
            }
            None => Ok(query),
        }
    }

    fn facts(&mut self, pattern: String) -> Result<Facts, String> {
        let Some(rows) = self.take::<Vec<Unique<_>>>("rows", "an array of objects, with no key twice")?
        else {
            return Ok(Facts::one(pattern));
        };
        let Some(first) = rows.first() else { return Ok(Facts::new(pattern)) };
        let columns: Vec<String> = first.0.keys().cloned().collect();
        (1..).zip(rows).try_fold(
            Facts::new(pattern).columns(&columns),
            |facts, (number, Unique(row)): (u64, _)| {
                if !row.keys().eq(&columns) {
                    return Err(format!("row {number} has other keys than row 1"));
                }
                let values = row.into_iter().map(|(variable, value)| {
                    term(value).map_err(|fault| {
                        format!("the value of `{}` in row {number} {fault}", clipped(&variable, 40))
                    })
                });
                Ok(facts.row(values.collect::<Result<Vec<_>, _>>()?))
            },
        )
    }
}

fn term(value: Value) -> Result<Term, &'static str> {
    const EXPECTED: &str = "must be a string, an integer, an array, or an object with `name` and `arguments`";
    let terms = |items: Vec<Value>| items.into_iter().map(term).collect::<Result<Vec<_>, _>>();
    match value {
        Value::String(name) => Ok(Term::Name(name)),
        Value::Number(number) => {
            number.as_i64().map(Term::Integer).ok_or("is not an integer within the limits")
        }
        Value::Array(items) => Ok(Term::list(terms(items)?)),
        Value::Object(mut parts) => match (parts.remove("name"), parts.remove("arguments"), parts.is_empty())
        {
            (Some(Value::String(name)), Some(Value::Array(items)), true) => {
                Ok(Term::compound(name, terms(items)?))
            }
            _ => Err(EXPECTED),
        },
        Value::Null | Value::Bool(_) => Err(EXPECTED),
    }
}
