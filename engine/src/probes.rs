//! The solids with which a tool probes: its own parts, and the gauges for stickout and flute length.

use crate::solid::{CONTACT_MM, Form, Role, Solid};
use crate::tool::{Part, Section, Tool};

impl Tool {
    /// A section, shrinking from the ends of its part rather than from its seams with the sections beside it.
    pub(crate) fn contact_probe(&self, index: usize, check: u32, start_mm: f32) -> Solid {
        let (sections, own) = (&self.sections, &self.sections[index]);
        // Whether the outer section's end, 0 for its lower, covers the face of the inner one that it meets.
        let continues = |inner: &Section, outer: &Section, end: usize| {
            outer.part == inner.part && outer.radii()[end] >= inner.radii()[1 - end] - 1e-4
        };
        let lowest = (1..=index).rev().find(|&it| !continues(&sections[it], &sections[it - 1], 1)).unwrap_or(0);
        let last = sections.len() - 1;
        let highest = (index..last).find(|&it| !continues(&sections[it], &sections[it + 1], 0)).unwrap_or(last);
        let limits = [sections[lowest].span()[0], sections[highest].span()[1]].map(|it| (it - own.height) as f32);
        Solid { form: own.form, role: Role::Contact { check, start_mm, limits } }
    }

    /// The holder pushed down to the tip, with everything above each widest part filled in: lifting that never
    /// brings it into anything new. A cone alone lacks this, so the cylinders must be measured first.
    pub(crate) fn holder_gauges(&self, check: u32, reach_mm: f64) -> Vec<Solid> {
        let holder = self.sections.iter().filter(|section| section.part == Part::Holder);
        let ceiling = (holder.clone().map(|section| section.span()[1]).fold(0.0, f64::max) + reach_mm) as f32;
        let (mut cylinders, mut cones, mut widest) = (Vec::new(), Vec::new(), 0.0);
        for section in holder {
            let heights = section.span().map(|height| (height - self.stickout) as f32);
            let radii = section.radii().map(|radius| (radius - CONTACT_MM as f32).max(0.0));
            if radii[1] > radii[0].max(widest) {
                cones.push(Form::Frustum { heights, radii });
            }
            for (height, radius) in heights.into_iter().zip(radii) {
                if radius > widest {
                    cylinders.push(Form::Frustum { heights: [height, ceiling], radii: [radius; 2] });
                    widest = radius;
                }
            }
        }
        cylinders.into_iter().chain(cones).map(|form| Solid { form, role: Role::Gauge { check, ceiling } }).collect()
    }

    /// Where the straight part of the flutes starts, and its gauge, if there is such a part. A mill's gauge finds the
    /// highest material that it runs into; a drill's, a little wider than its hole, the top of the wall.
    pub(crate) fn flute_gauge(&self, check: u32, reach_mm: f64, pitch_mm: f32) -> Option<(f64, Solid)> {
        let flutes = self.sections.iter().rfind(|section| section.part == Part::Cutter)?;
        let Form::Frustum { radii: [radius, top], .. } = flutes.form else { return None };
        let (base, ceiling) = (flutes.span()[0], (self.stickout + reach_mm) as f32);
        let radii = [radius + if self.drills { pitch_mm } else { -CONTACT_MM as f32 }; 2];
        let form = Form::Frustum { heights: [base as f32, ceiling], radii };
        (radius == top && radii[0] > 0.0).then_some((base, Solid { form, role: Role::Gauge { check, ceiling } }))
    }
}
