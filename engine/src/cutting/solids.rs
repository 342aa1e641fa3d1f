//! The solids that cut and probe: those of each tool, and the machine's bodies where they come near the stock.

use proveout_kinematics::Vec3;

use super::{Check, Cutting, Member, Purpose};
use crate::finding::Who;
use crate::rigid::Approach;
use crate::scene::Mount;
use crate::solid::{CONTACT_MM, Form, Role, Solid};
use crate::stock::Stock;
use crate::sweeper::{Motion, Sweeper, TURNING_TOLERANCE_MM};
use crate::tool::{Part, Section};

/// For what never follows a wall of its own making, and so has the whole contact tolerance to spare.
const LOOSE_TOLERANCE_MM: f64 = 2.0 * TURNING_TOLERANCE_MM;
/// A gauge only advises, to a tenth of a millimetre. With the cut's own error this stays within the contact tolerance.
const GAUGE_TOLERANCE_MM: f64 = 3.0 * TURNING_TOLERANCE_MM;

impl Cutting<'_> {
    pub(super) fn add_tool(&mut self, number: u16, stock: &Stock) -> Vec<Member> {
        let (scene, reach_mm) = (self.scene, stock.bounds.size().norm());
        let tool = &scene.tools[usize::from(number)];
        let mut members = Vec::new();
        let mut add = |purpose: Option<Purpose>, part: Part, height: f64, make: &dyn Fn(u32) -> Vec<Solid>| {
            let tolerance_mm = match (purpose, part) {
                (Some(Purpose::Stickout | Purpose::Flutes(_)), _) => GAUGE_TOLERANCE_MM,
                (_, Part::Holder) => LOOSE_TOLERANCE_MM,
                _ => TURNING_TOLERANCE_MM,
            };
            let solids = if scene.cut_only && purpose.is_some() { Vec::new() } else { make(self.checks.len() as u32) };
            let mount = Mount::on_tool(number, part, height);
            self.checks.extend(purpose.zip(solids.first()).map(|(purpose, &solid)| Check { purpose, mount, solid }));
            for solid in solids {
                let is_column = matches!(solid.form, Form::Column(_));
                members.push(Member { solid: self.solids.len() as u32, purpose, is_column, height, tolerance_mm });
                self.solids.push(solid);
            }
        };
        for (index, section) in tool.sections.iter().enumerate() {
            let probe = |start_mm: f32| move |check: u32| vec![tool.contact_probe(index, check, start_mm)];
            let contact = probe(scene.start_mm(Who::Tool(section.part)));
            if section.part == Part::Cutter {
                add(None, section.part, section.height, &|_| vec![Solid { form: section.form, role: Role::Cut }]);
                add(Some(Purpose::Cutter), section.part, section.height, &contact);
                add(Some(Purpose::Pole), section.part, section.height, &probe(-2.0 * CONTACT_MM as f32));
            } else {
                add(Some(Purpose::Collision), section.part, section.height, &contact);
            }
        }
        if let Some(Section { part, form, height }) = tool.column {
            add(None, part, height, &|_| vec![Solid { form, role: Role::Cut }]);
        }
        add(Some(Purpose::Stickout), Part::Holder, 0.0, &|check| tool.holder_gauges(check, reach_mm));
        let flute_gauge = |check: u32| tool.flute_gauge(check, reach_mm, stock.grid.pitch);
        if let Some((base, _)) = flute_gauge(0) {
            add(Some(Purpose::Flutes(base)), Part::Shank, 0.0, &|check| {
                Vec::from_iter(flute_gauge(check).map(|it| it.1))
            });
        }
        members
    }

    /// A body that turns is exact at its own centre or at the stock's, whichever is the smaller of the two.
    pub(super) fn add_body(&mut self, Approach { mount, form, steps }: &Approach, stock: &Stock) {
        let solid = self.scene.body_probe(mount.who, *form, self.checks.len() as u32);
        self.checks.push(Check { purpose: Purpose::Collision, mount: *mount, solid });
        let (own_radius, stock_radius) =
            (f64::from(form.reach().0.hypot(form.reach().1)), stock.bounds.size().norm() / 2.0);
        let centre_in_job = stock.bounds.centre() + stock.grid.origin_in_job;
        for &(step, turn_radians, sag_mm) in steps {
            let at = |share: f64| mount.job_from_own(&self.scene.setup, self.path, step, share);
            let moved = (at(1.0).place(&at(0.0).inverse().place(&centre_in_job)) - centre_in_job).norm();
            let stray = turn_radians / 2.0 * own_radius.min(stock_radius + moved);
            let count = (stray / LOOSE_TOLERANCE_MM).max((sag_mm / TURNING_TOLERANCE_MM).sqrt()).ceil().max(1.0);
            for index in 0..count as u32 {
                let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| at((f64::from(index) + share) / count));
                let pivot = if own_radius < stock_radius + moved {
                    Vec3::zeros()
                } else {
                    middle.inverse().place(&centre_in_job)
                };
                let travel = end.place(&pivot) - start.place(&pivot);
                let mut placed = solid;
                if let Form::Block { side, .. } = &mut placed.form {
                    *side = middle.turn.column(0).into_owned().cast();
                }
                if self.solids.last() != Some(&placed) {
                    self.solids.push(placed);
                }
                let Some(form) = &placed.cover(0) else { continue };
                let motion = Motion {
                    solid: self.solids.len() as u32 - 1,
                    form,
                    height: 0.0,
                    tolerance_mm: 0.0,
                    step: step as u32,
                };
                let from = middle.origin - travel / 2.0 - stock.grid.origin_in_job;
                Sweeper { stock: stock.bounds, sweeps: &mut self.body_sweeps }.translate(
                    &motion,
                    &from,
                    &travel,
                    &middle.turn.column(2).into(),
                );
            }
        }
    }
}
