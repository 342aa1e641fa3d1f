//! Reading a subprogram as geometry. Its blocks run as ever, but what they would move is only noted.

use proveout_kinematics::{AxisName, Source, Vec3};

use super::Control;
use super::datum::Datum;
use super::listing::Label;
use super::positioning::Radius;
use super::words::{ABSOLUTE, INCREMENTAL, Words};
use crate::contour::{Curve, Element, Plane};
use crate::fault::{Blame, Fault, Outcome};

#[derive(Default)]
pub(super) struct Sketching {
    started: bool,
    side: Option<f64>,
    pub unrolling: Option<Unrolling>,
}

/// A contour drawn on a cylinder's surface is read as one in X, round it, and Y, along it.
#[derive(Clone, Copy)]
pub(super) struct Unrolling {
    pub rotary: AxisName,
    pub along: AxisName,
    /// The program's units of length to one of the rotary axis's values.
    pub scale: f64,
    /// Later controls write X and Y themselves.
    pub names_rotary: bool,
}

impl Unrolling {
    pub fn rename(&mut self, words: &mut Words) {
        self.names_rotary |= words.axis(self.rotary).is_ok_and(|word| word.is_some());
        let (round, along) = if self.names_rotary { (self.rotary, self.along) } else { (AxisName::X, AxisName::Y) };
        for names in [ABSOLUTE, INCREMENTAL] {
            words.rename(&[(names[round as usize], names[0], self.scale), (names[along as usize], names[1], 1.0)]);
        }
    }
}

/// A contour in the calling block's coordinates.
pub(super) struct Sketch {
    pub curves: Vec<Curve>,
    /// 1 for RL, -1 for RR.
    pub side: Option<f64>,
}

impl Control<'_> {
    /// In place of compensation: the first position in the plane is the start, and RL or RR is only noted.
    pub(super) fn sketch_element(&mut self, element: Element, radius: Radius) -> Outcome {
        let (plane, mirrors) = (self.tool_plane(), self.datum.transform().mirrors(&self.tool_plane().normal));
        let Some(sketching) = &mut self.sketching else { return Ok(()) };
        if let Radius::Side(side) = radius {
            sketching.side.get_or_insert(if mirrors { -side } else { side });
        }
        let is_plunge = element.from != element.to && plane.curve(&element).is_none();
        if sketching.started {
            return self.contour.push(element, &plane, &mut self.driver);
        }
        sketching.started = !is_plunge || sketching.side.is_some();
        Ok(())
    }

    /// Runs what `start` calls, and returns its moves in the working frame. It leaves no transformation behind.
    pub(super) fn noting(
        &mut self,
        sketching: Sketching,
        start: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome<(Vec<Element>, Option<f64>)> {
        self.run_waiting()?;
        let saved = (self.datum.clone(), self.here, self.pole, self.tool.axis, self.modes.clone(), self.iso.clone());
        if sketching.unrolling.is_some() {
            (self.datum, self.tool.axis) = (Datum::new(self.settings)?, AxisName::Z);
        }
        self.sketching = Some(sketching);
        self.driver.start_noting();
        let ran = self.run_nested(start).and_then(|()| self.run_waiting());
        // After a fault, what still waits must not reach the machine.
        self.contour = Default::default();
        let (elements, side) = (self.driver.stop_noting(), self.sketching.take().and_then(|sketching| sketching.side));
        (self.datum, self.here, self.pole, self.tool.axis, self.modes, self.iso) = saved;
        ran.map(|()| (elements, side))
    }

    pub(super) fn sketch(&mut self, label: &Label, unrolling: Option<Unrolling>, source: Source) -> Outcome<Sketch> {
        let (elements, side) =
            self.noting(Sketching { unrolling, ..Sketching::default() }, |control| control.enter_label(label, source))?;
        let (plane, back) = match unrolling {
            Some(_) => (Plane::across(2), Default::default()),
            None => (self.tool_plane(), self.datum.transform().inverse()),
        };
        let elements: Result<Vec<Element>, String> =
            elements.into_iter().map(|element| back.element(element)).collect();
        let curves: Vec<Curve> = elements.blame(source)?.iter().filter_map(|element| plane.curve(element)).collect();
        if curves.is_empty() {
            return Err(Fault::at(source, format!("{label} holds no contour: check the labels of cycle 14")));
        }
        Ok(Sketch { curves, side: side.map(|side| if back.mirrors(&plane.normal) { -side } else { side }) })
    }

    /// The points that a program moves to, in the calling block's coordinates.
    pub(super) fn points_of_program(&mut self, name: &str, source: Source) -> Outcome<Vec<Vec3>> {
        let (elements, _) = self.noting(Sketching { started: true, ..Sketching::default() }, |control| {
            control.enter_program(name, &|message| Fault::at(source, message))
        })?;
        Ok(elements.iter().map(|element| self.datum.transform().programmed(&element.to)).collect())
    }
}
