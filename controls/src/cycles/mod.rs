//! The moves that machining cycles are made of, for every dialect. A front end reads a cycle's parameters and
//! builds a [`Route`] from these.

mod area;
mod drilling;
mod outline;
mod region;
mod route;

pub(crate) use area::{Pass, clearing, hatching, lead_radius};
pub(crate) use drilling::{Boring, Peck, Pecking, shrinking_pecks};
pub(crate) use outline::{Outline, directed};
pub(crate) use region::Region;
pub(crate) use route::Route;

const MOST_STEPS: f64 = 20_000.0;

/// How many steps of at most `step` cover a distance. A step of 0 takes it in one.
pub(crate) fn step_count(distance: f64, step: f64) -> Result<u32, String> {
    let count = if step == 0.0 { 1.0 } else { ((distance / step).abs() - 1e-9).ceil().max(1.0) };
    if count <= MOST_STEPS {
        return Ok(count as u32);
    }
    Err(format!("the cycle would take over {MOST_STEPS} steps: check its infeed and stepover"))
}

/// The heights of the infeeds from `top` down to `bottom`. The last is the remainder.
pub(crate) fn levels(top: f64, bottom: f64, step: f64) -> Result<Vec<f64>, String> {
    let full = (1..step_count(bottom - top, step)?).map(|index| top + f64::from(index) * step.copysign(bottom - top));
    Ok(full.chain([bottom]).collect())
}
