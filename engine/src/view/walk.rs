//! A ray on its way through the lattice, in lattice coordinates.

use proveout_kinematics::Vec3;

use crate::solid::Vec3f;

/// Each axis on which the ray runs backwards is mirrored, so that a step takes no branch and can only go forward.
pub(super) struct Walk {
    pub direction: Vec3f,
    /// Along the ray that it was made from.
    pub start_mm: f64,
    pub length: f32,
    pub done: f32,
    /// All bits are set for a mirrored axis, on which cell `c` is `!c`.
    mirror: [i32; 3],
    cell: [i32; 3],
    last: [i32; 3],
    from: [f32; 3],
    rate: [f32; 3],
    pace: [f32; 3],
}

impl Walk {
    #[inline(always)]
    pub fn new(from: Vec3, direction: &Vec3, length: f64, start_mm: f64, counts: [usize; 3]) -> Self {
        let (mirror, cell, last, own, rate, pace) = Default::default();
        let (direction, length) =
            (Vec3f::new(direction.x as f32, direction.y as f32, direction.z as f32), length as f32);
        let mut walk = Self { direction, start_mm, length, done: 0.0, mirror, cell, last, from: own, rate, pace };
        for axis in 0..3 {
            let (is_mirrored, last, at) = (direction[axis] < 0.0, counts[axis] as i32, from[axis] as f32);
            walk.mirror[axis] = -i32::from(is_mirrored);
            walk.cell[axis] = (at as i32).max(0).min(last) ^ walk.mirror[axis];
            (walk.last[axis], walk.from[axis]) = if is_mirrored { (!0, -at) } else { (last, at) };
            walk.rate[axis] = direction[axis].abs().max(1e-12);
            walk.pace[axis] = walk.rate[axis].recip();
        }
        walk
    }

    #[inline(always)]
    pub fn cell(&self) -> [i32; 3] {
        [self.cell[0] ^ self.mirror[0], self.cell[1] ^ self.mirror[1], self.cell[2] ^ self.mirror[2]]
    }

    /// Where it passes a far wall of the cube of side `1 << shift` that it is in.
    #[inline(always)]
    fn passing(&self, axis: usize, shift: u32) -> f32 {
        (((self.cell[axis] | ((1 << shift) - 1)) + 1) as f32 - self.from[axis]) * self.pace[axis]
    }

    #[inline(always)]
    pub fn exit(&self, shift: u32) -> f32 {
        let least = |a: f32, b: f32| if a < b { a } else { b };
        least(least(self.passing(0, shift), self.passing(1, shift)), self.passing(2, shift))
    }

    /// Out of that cube. `None` at its end.
    #[inline(always)]
    pub fn leave(&mut self, shift: u32) -> Option<()> {
        let (exit, mut is_beyond) = (self.exit(shift), false);
        self.done = if exit > self.done { exit } else { self.done };
        for axis in 0..3 {
            let high = self.cell[axis] | ((1 << shift) - 1);
            // The cast rounds towards zero, which on a mirrored axis is one too far.
            let reached = (self.from[axis] + self.rate[axis] * exit) as i32 + self.mirror[axis];
            let within = reached.max(self.cell[axis]).min(high);
            self.cell[axis] = std::hint::select_unpredictable(self.passing(axis, shift) > exit, within, high + 1);
            is_beyond |= self.cell[axis] > self.last[axis];
        }
        (self.done < self.length && !is_beyond).then_some(())
    }

    /// Where it is, from the lowest corner of a cell.
    #[inline(always)]
    pub fn within(&self, cell: [i32; 3]) -> Vec3f {
        let from = |axis: usize| self.from[axis] * (1 + 2 * self.mirror[axis]) as f32 - cell[axis] as f32;
        Vec3f::new(from(0), from(1), from(2)) + self.direction * self.done
    }
}
