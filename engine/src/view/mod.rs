//! What pictures need of a job: rays cast at the stock and at what stands round it, and the job at any instant.
//!
//! The stock is never meshed. A ray skips through a tree of bits to the lattice cells that the surface runs through
//! (`occupancy`), and meets the tangent planes of the span ends on that cell's edges (`cell`). So flat faces and the
//! creases between them are exact, a curved face is off by about pitch² / (4 × radius), and the work grows with the
//! pixels, not with the stock.

mod caster;
mod cell;
mod ends;
mod facets;
mod occupancy;
mod props;
mod replay;
mod timeline;
mod visits;
mod walk;

use proveout_kinematics::{Bounds, Vec3};

pub use caster::{Caster, StockView};
pub use facets::Facets;
pub use props::Prop;
pub use replay::Replay;
pub use timeline::{Instant, Stroke};
pub use visits::Visits;

/// In the job frame.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub from: Vec3,
    /// A unit vector.
    pub direction: Vec3,
    /// The distances between which it looks.
    pub range: [f64; 2],
}

impl Ray {
    #[inline(always)]
    pub fn at(&self, distance: f64) -> Vec3 {
        self.from + self.direction * distance
    }

    /// The part of its range that lies in a box.
    #[inline(always)]
    pub fn through(&self, bounds: &Bounds) -> Option<[f64; 2]> {
        let [mut near, mut far] = self.range;
        for axis in 0..3 {
            let pace = 1.0 / self.direction[axis];
            let (a, b) = ((bounds.min[axis] - self.from[axis]) * pace, (bounds.max[axis] - self.from[axis]) * pace);
            let (enters, leaves) = if pace < 0.0 { (b, a) } else { (a, b) };
            (near, far) = (if enters > near { enters } else { near }, if leaves < far { leaves } else { far });
        }
        (near < far).then_some([near, far])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub distance: f64,
    /// Outward. `None` where the ray's range starts inside, as at a section.
    pub normal: Option<Vec3>,
    /// The step of the path that cut this point of the stock.
    pub step: Option<usize>,
}
