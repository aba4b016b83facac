//! Signed walks and their grammar derivations (paper, section 3.2).
//!
//! Each entry is checked against the grammar once. Whether its edges exist depends on the branch.

use std::collections::HashSet;
use std::fmt;

use crate::format::{Certificate, EVERYWHERE, Scheme, World};
use crate::{Checked, Refusal, entry};

impl fmt::Display for Scheme {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::D(i) => write!(out, "D({i})"),
            Self::T(i) => write!(out, "T({i})"),
            Self::I(i, j) => write!(out, "I({i}, {j})"),
            Self::B(i, j) => write!(out, "B({i}, {j})"),
            Self::Four(i, j, k) => write!(out, "4({i}, {j}, {k})"),
            Self::Five(i, j, k) => write!(out, "5({i}, {j}, {k})"),
        }
    }
}

/// A modality, and whether it is taken forwards.
pub(crate) type Letter<'a> = (&'a str, bool);

/// `head` derives the label of a walk between the two worlds, followed by `rest`.
pub(crate) struct Claim<'a> {
    pub head: Letter<'a>,
    pub from: World,
    pub to: World,
    pub rest: Vec<Letter<'a>>,
}

/// The scheme's production (paper, definition "Closed semi-Thue grammar"), turned to have a forward head.
fn production<'a>(scheme: &'a Scheme, module: &HashSet<&Scheme>) -> Checked<(&'a str, Vec<Letter<'a>>)> {
    let implied = match scheme {
        Scheme::T(i) | Scheme::I(i, _) => i == EVERYWHERE,
        Scheme::Four(i, j, k) => [i, j, k] == [EVERYWHERE; 3],
        _ => false,
    };
    require!(implied || module.contains(scheme), "the program does not select {scheme}");
    Ok(match scheme {
        Scheme::D(_) => return Err(Refusal(format!("{scheme} has no production"))),
        Scheme::T(i) => (i, vec![]),
        Scheme::I(i, j) => (i, vec![(j, true)]),
        Scheme::B(i, j) => (j, vec![(i, false)]),
        Scheme::Four(i, j, k) => (i, vec![(j, true), (k, true)]),
        Scheme::Five(i, j, k) => (k, vec![(j, false), (i, true)]),
    })
}

pub(crate) fn claims<'a>(table: &'a [Certificate], module: &HashSet<&Scheme>) -> Checked<Vec<Claim<'a>>> {
    let mut claims = Vec::with_capacity(table.len());
    for (position, certificate) in table.iter().enumerate() {
        let claim = claim(certificate, &table[..position], &claims, module);
        claims.push(claim.map_err(|refusal| refusal.within(format_args!("certificate {position}")))?);
    }
    Ok(claims)
}

fn claim<'a>(
    certificate: &'a Certificate,
    earlier: &'a [Certificate],
    claims: &[Claim<'a>],
    module: &HashSet<&Scheme>,
) -> Checked<Claim<'a>> {
    let (head, from, to, rest) = match certificate {
        Certificate::Edge(parent, modality, child) => ((&**modality, true), *parent, *child, vec![]),
        Certificate::Back(edge) => match entry(earlier, edge.0, "certificate")? {
            Certificate::Edge(parent, modality, child) => ((&**modality, false), *child, *parent, vec![]),
            _ => return Err(Refusal("only an edge can be walked back".into())),
        },
        Certificate::Production(world, scheme) => {
            let (head, body) = production(scheme, module)?;
            ((head, true), *world, *world, body)
        }
        Certificate::Converse(world, scheme) => {
            let (head, body) = production(scheme, module)?;
            let body = body.into_iter().rev().map(|(modality, forward)| (modality, !forward));
            ((head, false), *world, *world, body.collect())
        }
        Certificate::Then(first, second) => {
            let first = entry(claims, first.0, "certificate")?;
            let second = entry(claims, second.0, "certificate")?;
            require!(first.to == second.from, "the two walks do not meet");
            require!(first.rest.first() == Some(&second.head), "the second part rewrites another letter");
            let rest = [&second.rest, &first.rest[1..]].concat();
            require!(rest.len() <= 2, "more than two letters are left");
            (first.head, first.from, second.to, rest)
        }
    };
    Ok(Claim { head, from, to, rest })
}
