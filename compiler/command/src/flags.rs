//! Flags that both commands take.

use std::sync::Arc;
use std::time::Duration;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::Theory;
use mmlp_syntax::diagnostic::Diagnostics;
use mmlp_syntax::read::{ReadError, ReadOptions};
use mmlp_tables::Tables;

#[derive(clap::Args)]
#[command(next_help_heading = "Logic")]
pub struct Logic {
    /// Add an axiom scheme to the source, such as T:knows or 4:1,2,3
    #[arg(long = "axiom", value_name = "SCHEME")]
    pub axioms: Vec<String>,
    /// The logic of a TPTP problem that names none, such as K, D, T, S4 or S5
    #[arg(long)]
    pub logic: Option<String>,
    /// The domains of a TPTP problem
    #[arg(long, value_parser = ["constant", "cumulative", "decreasing", "varying"])]
    pub domains: Option<String>,
}

impl Logic {
    pub fn options(&self) -> ReadOptions {
        ReadOptions { axioms: self.axioms.clone(), logic: self.logic.clone(), domains: self.domains.clone() }
    }
}

#[derive(clap::Args)]
pub struct Facts {
    /// Add the facts of a table, such as "member_of(user, group) from 'today.csv'"
    #[arg(long = "facts", value_name = "TABLE")]
    pub tables: Vec<String>,
}

impl Facts {
    /// Adds the tables' rows to a theory that is only to be read, and gives the warnings.
    pub fn add_to(&self, theory: &mut Theory, budget: &Budget) -> Result<Diagnostics, ReadError> {
        let (mut syntax, mut warnings) = (Syntax::over(theory.syntax.clone()), Diagnostics::default());
        for table in &self.tables {
            let number = |name: &str| {
                theory.files.push(name.into());
                u16::try_from(theory.files.len() - 1).ok()
            };
            warnings.append(Tables::default().read_named(
                table,
                &mut syntax,
                number,
                &mut theory.statements,
                budget,
            )?);
        }
        theory.syntax = Arc::new(syntax);
        Ok(warnings)
    }
}

/// A number of seconds, where 0 means no bound.
#[derive(Clone, Copy)]
pub struct Timeout(pub Option<Duration>);

pub fn timeout(text: &str) -> Result<Timeout, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, or 0 for no timeout")?;
    Ok(Timeout(Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0)))
}

/// A number of bytes, with K, M, G or T for the powers of 1024.
pub fn size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size such as 500M or 4G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match &*unit.to_ascii_lowercase() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err(EXPECTED),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| EXPECTED)? * 1024f64.powi(power);
    if bytes >= 1.0 { Ok(bytes as usize) } else { Err(EXPECTED) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units_and_fractions() {
        assert_eq!(
            ["4096", "64k", "100 MB", "1.5GiB"].map(size),
            [4096, 64 << 10, 100 << 20, 3 << 29].map(Ok)
        );
        assert!(["", "M", "0", "-1G", "5 parsecs", "inf"].map(size).iter().all(Result::is_err));
    }

    #[test]
    fn zero_and_vast_timeouts_are_none() {
        let parsed = |text| timeout(text).map(|timeout| timeout.0).ok();
        assert_eq!(
            ["0.25", "0", "1e300"].map(parsed),
            [Some(Duration::from_millis(250)), None, None].map(Some)
        );
        assert_eq!(["-1", "nan", "soon"].map(parsed), [None; 3]);
    }
}
