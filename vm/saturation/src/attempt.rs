//! What the searches for one conjecture have in common.

use mmlp_engine::refutation::Refutation;

use crate::logic::formulas::Formulas;
use crate::logic::terms::Term;
use crate::logic::tree::{Edge, World};
use crate::models::domain::{Domain, shapes_of};
use crate::models::{Model, Sketch};
use crate::setting::Setting;
use crate::work::{Steps, Work};

pub enum Progress<'a> {
    Going,
    Proved,
    /// A model of the program that is likely to refute the conjecture.
    Model(Box<Model<'a>>),
    /// This search can do no more.
    Stuck,
}

pub trait Search<'a> {
    /// Works until the engine's clock reads about `until`. The next call carries on from there.
    fn advance(&mut self, until: Steps) -> Work<Progress<'a>>;

    /// How far the next call may overrun, if the search can tell.
    fn forecast(&self) -> Option<Steps> {
        None
    }

    /// The evidence, after [`Progress::Proved`].
    fn refutation(&mut self) -> Work<Refutation>;
}

/// The model in which each term of `facts` is an individual of its own, if the program holds in it.
pub fn term_model<'a>(
    setting: &'a Setting<'a>,
    mut formulas: Formulas,
    worlds: u32,
    edges: Vec<Edge>,
    facts: Vec<(Term, World)>,
) -> Work<Option<Box<Model<'a>>>> {
    let arguments = facts.iter().flat_map(|fact| formulas.terms.arguments(fact.0)).copied();
    let modalities = edges.iter().filter_map(|edge| edge.modality.term());
    let shapes = shapes_of(&formulas.terms, setting.ground_terms().chain(arguments).chain(modalities));
    let domain = Domain::new(&mut formulas.terms, shapes, 1, 0);
    let sketch =
        Sketch { domain, values: Default::default(), worlds, edges, facts: facts.into_iter().collect() };
    Ok(Model::checked(setting, formulas, sketch)?.map(Box::new))
}
