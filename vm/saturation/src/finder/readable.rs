//! Looks briefly for a countermodel that a person can read: different terms denote different individuals, and
//! no more is true than has to be.

use mmlp_engine::answer::Answer;
use mmlp_engine::countermodel::Countermodel;

use super::{Finder, Finding};
use crate::models::domain::Reading;
use crate::setting::Setting;
use crate::work::{MILLISECOND, Steps, Work};

/// The work for the search, and as much again for thinning out the model.
const PATIENCE: Steps = 100 * MILLISECOND;

/// For a closed query that is known to have a countermodel.
pub fn countermodel(setting: &Setting) -> Work<Option<Countermodel>> {
    let mut finder = Finder::new(setting, &[], true, Reading::Conjecture)?;
    finder.thinning = PATIENCE;
    let until = setting.now() + PATIENCE;
    while setting.now() + finder.forecast() < until {
        match finder.step(&[(0, &Answer::default())])? {
            Finding::Nothing => {}
            Finding::Model(model) => return model.export().map(Some),
            Finding::OutOfSizes => break,
        }
    }
    Ok(None)
}
