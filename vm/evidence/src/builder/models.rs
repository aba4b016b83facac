//! Shows a list of answers complete by finite models.

use mmlp_engine::countermodel::Countermodel;
use mmlp_kernel::format::Ending;
use mmlp_runtime::budget::Budget;

use super::Builder;
use crate::completeness::countermodel;
use crate::completeness::scratch::Claim;
use crate::error::Built;

impl Builder<'_, '_> {
    /// Lets the kernel check the models first, to learn which questions it needs.
    pub(super) fn by_models(
        &mut self,
        claim: Claim,
        models: &[Countermodel],
        budget: &Budget,
    ) -> Built<Option<Ending>> {
        if models.is_empty() {
            return Ok(None);
        }
        let (mut scratch, mut meter) = (self.scratch(budget)?, budget.meter());
        let target = scratch.target(claim);
        let own =
            countermodel::write_all(&mut scratch.exporter(), claim.query, models, &self.grammar, &mut meter)?;
        scratch.replies.withholds_all = true;
        loop {
            let checked =
                mmlp_kernel::model::check(&mut scratch.context(), target.goal(), &target.cover, &own);
            meter.keep(scratch.tables.bytes())?;
            budget.check()?;
            let relied_on = std::mem::take(&mut scratch.replies.relied_on);
            if checked.is_err() {
                if !std::mem::take(&mut scratch.replies.withholds_all)
                    || claim.query.syntax.question_count() == 0
                {
                    return Ok(None);
                }
                continue;
            }
            let lacking = self.settle_all(relied_on)?;
            if lacking.is_empty() {
                break;
            }
            scratch.replies.withheld.extend(lacking);
        }
        self.write_models(claim, models, budget).map(Some)
    }

    pub(super) fn write_models(
        &mut self,
        claim: Claim,
        models: &[Countermodel],
        budget: &Budget,
    ) -> Built<Ending> {
        self.file.enter(claim.query);
        let (exporter, meter) = (&mut self.file.exporter(), &mut budget.meter());
        let models = countermodel::write_all(exporter, claim.query, models, &self.grammar, meter)?;
        self.bytes += meter.bytes();
        Ok(Ending::Countermodels(models))
    }
}
