//! What the probes have measured, gathered into findings and into what each tool needs.

use std::collections::HashSet;

use proveout_kinematics::Vec3;

use crate::backend::{Marks, Slot};
use crate::cutting::{Cutting, Purpose};
use crate::finding::{Finding, Kind, Who};
use crate::path::{Action, Path};
use crate::rigid::Rigid;
use crate::scene::{Carrier, Scene};
use crate::simulation::Needs;
use crate::solid::{CONTACT_MM, LEVEL_MM, Role};
use crate::stock::Stock;
use crate::tool::Part;
use crate::travel::Swing;

/// Two things that meet, or come near, during one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    /// A near miss counts as a collision of no depth here.
    kind: Kind,
    pub step: usize,
    start_mm: f32,
    pub level: u32,
    found_by: FoundBy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum FoundBy {
    Check(u32),
    Pair(usize),
}

impl Contact {
    pub fn rigid(between: [Who; 2], step: usize, start_mm: f32, level: u32, pair: usize) -> Self {
        Self { kind: Kind::Collision(between), step, start_mm, level, found_by: FoundBy::Pair(pair) }
    }

    /// Negative for a gap. The true value lies between this level and the next.
    fn depth_mm(&self) -> f64 {
        f64::from(self.start_mm + (self.level as f32 + 0.5) * LEVEL_MM)
    }
}

pub(crate) struct Measured<'a> {
    pub scene: &'a Scene,
    pub path: &'a Path,
    pub stock: &'a Stock,
    pub rigid: &'a Rigid<'a>,
    pub cutting: &'a Cutting<'a>,
    pub marks: &'a Marks,
}

impl Measured<'_> {
    pub fn contacts(&self, swings: &[Swing]) -> Vec<Finding> {
        let swing = |step: usize| swings.iter().find(|swing| swing.first_step == step);
        let mut contacts = self.rigid.contacts();
        for (slot, mark) in &self.marks.0 {
            let check = &self.cutting.checks[slot.check as usize];
            let (Some(step), Role::Contact { start_mm, .. }) = (slot.step.map(|it| it as usize), check.solid.role)
            else {
                continue;
            };
            let kind = match (check.purpose, swing(step)) {
                (Purpose::Pole, Some(swing)) => Kind::Pole(swing.axis),
                (Purpose::Cutter, _) if self.path.steps[step].action == Action::Rapid => Kind::RapidCut,
                (Purpose::Cutter, _) => Kind::SpindleOff,
                _ => Kind::Collision([check.mount.who, Who::Stock]),
            };
            contacts.push(Contact { kind, step, start_mm, level: mark.level, found_by: FoundBy::Check(slot.check) });
        }
        // A holder or shank removes nothing here, so backing out of a crash would seem to cut what lies over the flutes.
        let is_crash = |it: &&Contact| {
            matches!(it.kind, Kind::Collision([Who::Tool(_), Who::Stock])) && it.depth_mm() > CONTACT_MM
        };
        let crashes: HashSet<usize> = contacts.iter().filter(is_crash).map(|it| it.step).collect();
        contacts
            .retain(|it| !(it.kind == Kind::RapidCut && crashes.contains(&it.step) && self.path.backs_out(it.step)));
        contacts.sort_by_key(|it| (it.kind, it.step, std::cmp::Reverse(it.level), it.found_by));

        let mut findings = Vec::new();
        for same in contacts.chunk_by(|a, b| a.kind == b.kind) {
            match same[0].kind {
                Kind::Collision(between) => {
                    for near in self.path.events(same, |it| it.step) {
                        let colliding: Vec<Contact> =
                            near.iter().filter(|it| it.depth_mm() > CONTACT_MM).copied().collect();
                        findings.extend(self.path.events(&colliding, |it| it.step).map(|event| self.finding(event)));
                        if colliding.is_empty() {
                            let finding = self.finding(near);
                            let depth = finding.depth.map(|depth| (-depth).max(0.0));
                            findings.push(Finding { kind: Kind::NearMiss(between), depth, ..finding });
                        }
                    }
                }
                // One missing start is one event, however often the tool leaves the cut.
                Kind::SpindleOff => {
                    let mut rest = same;
                    while let Some(first) = rest.first() {
                        let end = self.path.end_of_rubbing(first.step);
                        let mut finding = Finding { depth: None, ..self.finding(&rest[..1]) };
                        finding
                            .moment
                            .iter_mut()
                            .for_each(|moment| moment.last_source = self.path.steps[end - 1].source);
                        findings.push(finding);
                        rest = &rest[rest.partition_point(|it| it.step < end)..];
                    }
                }
                Kind::Pole(_) => findings.extend(self.path.events(same, |it| it.step).map(|event| Finding {
                    depth: swing(event[0].step).map(|swing| swing.degrees),
                    ..self.finding(event)
                })),
                _ => findings.extend(self.path.events(same, |it| it.step).map(|event| self.finding(event))),
            }
        }
        findings
    }

    fn finding(&self, event: &[Contact]) -> Finding {
        let first = &event[0];
        let (share, at) = match first.found_by {
            FoundBy::Check(check) => self.locate(check, first.step),
            FoundBy::Pair(pair) => {
                let colliding = ((CONTACT_MM as f32 - first.start_mm) / LEVEL_MM).round() as u32;
                self.rigid.locate(pair, first.step, first.level.min(colliding))
            }
        };
        Finding {
            kind: first.kind,
            moment: Some(self.path.moment(first.step, share, event[event.len() - 1].step)),
            at,
            depth: event.iter().map(Contact::depth_mm).reduce(f64::max),
            area_mm2: None,
        }
    }

    /// The point of the stock that a probe reached deepest, and the share of the step at which it got there.
    fn locate(&self, check: u32, step: usize) -> (f64, Vec3) {
        const SAMPLES: u32 = 2048;
        let at = self.stock.grid.in_job(&self.marks.0[&Slot { check, step: Some(step as u32) }].at);
        let check = &self.cutting.checks[check as usize];
        let gap = |share: &f64| {
            let own_from_job = check.mount.job_from_own(&self.scene.setup, self.path, step, *share).inverse();
            check.solid.form.distance(&own_from_job.place(&at).cast()).max(0.0)
        };
        let shares = (0..=SAMPLES).map(|sample| f64::from(sample) / f64::from(SAMPLES));
        (shares.map(|share| (gap(&share), share)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |it| it.1), at)
    }

    pub fn needs(&self, number: u16, findings: &[Finding]) -> Needs {
        let (tool, mut needs) = (&self.scene.tools[usize::from(number)], Needs::default());
        let millimetres = |level: u32| f64::from(level) * f64::from(LEVEL_MM);
        for (check, own) in (0..).zip(&self.cutting.checks).filter(|(_, it)| it.mount.carrier == Carrier::Tool(number))
        {
            let level = self.marks.next_level(&Slot { check, step: None });
            match own.purpose {
                Purpose::Stickout => {
                    needs.stickout =
                        Some(millimetres(self.rigid.clearing_level(number, self.stock.bounds.size().norm(), level)));
                }
                Purpose::Flutes(base) => {
                    let shank = Kind::Collision([Who::Tool(Part::Shank), Who::Stock]);
                    let rubs = findings
                        .iter()
                        .any(|it| it.kind == shank && it.moment.is_some_and(|it| it.tool == Some(number)));
                    // The gauge errs on the long side on a ramp, and sees what a slot cutter passes under.
                    let enough = if rubs || tool.drills { f64::INFINITY } else { tool.flute_length };
                    needs.flute_length = Some((base + millimetres(level)).min(enough));
                }
                _ => {}
            }
        }
        needs
    }
}
