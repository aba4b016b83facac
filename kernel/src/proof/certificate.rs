//! Signed walks and their grammar derivations (paper, section 3.2).
//!
//! Each entry is checked against the grammar once. Whether its edges exist depends on the branch.

use std::collections::HashSet;

use crate::format::{Certificate, EVERYWHERE, Modality, Scheme, World};
use crate::refusal::{Checked, Refusal, entry};
use crate::shape::Letter;
use crate::tables::Tables;

/// `head` derives the label of a walk between the two worlds, followed by `rest`.
pub(crate) struct Claim {
    pub head: Letter,
    pub from: World,
    pub to: World,
    pub rest: Vec<Letter>,
}

/// The production of a scheme that the program selects.
fn production(
    tables: &Tables,
    scheme: &Scheme,
    module: &HashSet<Scheme>,
) -> Checked<(Modality, Vec<Letter>)> {
    scheme.parts().1.into_iter().flatten().try_for_each(|index| tables.require_closed(index))?;
    let implied = matches!(
        *scheme,
        Scheme::T(EVERYWHERE) | Scheme::I(EVERYWHERE, _) | Scheme::Four(EVERYWHERE, EVERYWHERE, EVERYWHERE)
    );
    require!(
        implied || module.contains(scheme),
        "the program does not select {}",
        tables.scheme_text(scheme)
    );
    scheme.production().ok_or_else(|| Refusal("seriality has no production".into()))
}

pub(crate) fn claims(
    tables: &Tables,
    table: &[Certificate],
    module: &HashSet<Scheme>,
) -> Checked<Vec<Claim>> {
    let mut claims = Vec::with_capacity(table.len());
    for (position, certificate) in table.iter().enumerate() {
        let claim = claim(tables, certificate, &table[..position], &claims, module);
        claims.push(claim.map_err(|refusal| refusal.within(format_args!("certificate {position}")))?);
    }
    Ok(claims)
}

fn claim(
    tables: &Tables,
    certificate: &Certificate,
    earlier: &[Certificate],
    claims: &[Claim],
    module: &HashSet<Scheme>,
) -> Checked<Claim> {
    let (head, from, to, rest) = match certificate {
        Certificate::Edge(parent, modality, child) => {
            modality.map_or(Ok(()), |modality| tables.require_closed(modality))?;
            ((*modality, true), *parent, *child, vec![])
        }
        Certificate::Back(edge) => match entry(earlier, edge.0, "certificate")? {
            Certificate::Edge(parent, modality, child) => ((*modality, false), *child, *parent, vec![]),
            _ => return Err(Refusal("only an edge can be walked back".into())),
        },
        Certificate::Production(world, scheme) => {
            let (head, body) = production(tables, scheme, module)?;
            ((head, true), *world, *world, body)
        }
        Certificate::Converse(world, scheme) => {
            let (head, body) = production(tables, scheme, module)?;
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
