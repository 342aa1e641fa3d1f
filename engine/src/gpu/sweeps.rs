//! Sweeps as the shaders take them.

use std::collections::HashMap;
use std::ops::Range;

use proveout_shaders::{self as shaders, form, role};

use crate::backend::{Marks, Slot};
use crate::solid::{Form, Role, Solid, Sweep, Vec3f};
use crate::stock::Stock;

pub(super) fn rounds_of_a_test(is_torus: bool, layers: usize) -> usize {
    // Software adapters go once round the loops of the branches not taken, too.
    layers + 8 + if is_torus { 80 } else { 0 }
}

/// A bound on the loop rounds that a sweep costs one thread.
pub(super) fn most_rounds(sweep: &shaders::Sweep, layers: usize) -> usize {
    let test = rounds_of_a_test(sweep.form == form::TORUS, layers);
    if matches!(sweep.role, role::CONTACT | role::GAUGE) { 36 * test } else { 2 * test }
}

/// Sweeps as the shaders take them, and the slots of the probes among them.
pub(super) struct Batch {
    pub sweeps: Vec<shaders::Sweep>,
    pub slots: Vec<Slot>,
}

impl Batch {
    pub fn new(stock: &Stock, range: Range<usize>, marks: &Marks) -> Self {
        let mut batch = Self { sweeps: Vec::with_capacity(range.len()), slots: Vec::new() };
        let mut places: HashMap<Slot, usize> = HashMap::new();
        for (sweep, number) in stock.sweeps[range.clone()].iter().zip(range) {
            let solid = &stock.solids[sweep.solid as usize];
            let slot = Slot::of(sweep, solid);
            let Some(cover) = solid.cover(slot.map_or(0, |slot| marks.next_level(&slot))) else { continue };
            let number = slot.map_or(number, |slot| {
                *places.entry(slot).or_insert_with(|| {
                    batch.slots.push(slot);
                    batch.slots.len() - 1
                })
            });
            batch.sweeps.push(for_shader(sweep, solid, &cover, number as u32));
        }
        batch
    }
}

pub(super) fn for_shader(sweep: &Sweep, solid: &Solid, cover: &Form, number: u32) -> shaders::Sweep {
    let [low, high] = sweep.bounds(cover).map(Into::into);
    let upright = sweep.axis.iter().filter(|part| part.abs() < 1e-7).count() == 2;
    let (sweep, part) = if let Form::Column(column) = solid.form {
        (column.at_base(sweep), column.end())
    } else {
        (*sweep, solid.form)
    };
    let flank = if part == solid.form { 0.0 } else { solid.form.reach().1 };
    let (form, size, side) = match part {
        Form::Sphere { radius } => (form::SPHERE, [radius, 0.0, flank, 0.0], Vec3f::zeros()),
        Form::Torus { ring, corner } => (form::TORUS, [ring, corner, flank, 0.0], Vec3f::zeros()),
        Form::Column(_) => unreachable!("the end of a column is none"),
        Form::Block { half, side } => (form::BLOCK, half.push(0.0).into(), side),
        Form::Frustum { heights: [low, high], radii: [bottom, top] } => (
            if upright && bottom == top { form::UPRIGHT } else { form::FRUSTUM },
            [low, high, bottom, top],
            Vec3f::zeros(),
        ),
    };
    let (role, start, [bottom, top]) = match solid.role {
        Role::Cut => (role::CUT, 0.0, [0.0; 2]),
        Role::Contact { start_mm, limits, .. } => (role::CONTACT, start_mm, limits),
        Role::Gauge { ceiling, .. } => (role::GAUGE, 0.0, [0.0, ceiling]),
    };

    let [origin, travel, axis, side] = [sweep.from, sweep.travel, sweep.axis, side].map(Into::into);
    shaders::Sweep { origin, form, travel, role, axis, number, low, bottom, high, top, side, start, size }
}
