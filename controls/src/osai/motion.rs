//! Where a block's words lead, and the straight moves, arcs and helices that go there.

use std::f64::consts::TAU;

use proveout_kinematics::{Axes, AxisName, Vec3};

use super::Series10;
use super::words::{AxisWord, Words};
use crate::contour::{Arc, Element, Plane, Rate, Vec2};
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::block::Block;

/// CET and FCT, until the program sets them.
const RADIUS_SLACK_MM: f64 = 0.01;
const FULL_CIRCLE_MM: f64 = 0.001;

impl Series10<'_> {
    /// Before a move in work coordinates.
    pub(super) fn begin_work(&mut self, block: &Block) -> Outcome {
        self.core.begin_work(block)?;
        if self.frames.counts_from_home() {
            self.compose();
        }
        Ok(())
    }

    /// Where the words lead, and whether one names an axis of the plane.
    pub(super) fn target<'a>(
        &mut self,
        axes: impl IntoIterator<Item = &'a AxisWord>,
        block: &Block,
    ) -> Outcome<(Axes, bool)> {
        let (mut to, mut names_plane, source) = (self.here(), false, block.source);
        for word in axes {
            let is_step = word.is_step || self.core.modes.incremental;
            if self.is_along_tool(word.letter) {
                self.refuse_in_profile("a move along the tool", source)?;
                let letter = char::from(word.letter);
                let message = format!(
                    "{letter} is taken as the axis along the tool: 0 at (TCP,5), and positive away from the work"
                );
                self.core.driver.assume(source, message);
                let from = self.tooling.drawn_back_mm.filter(|_| is_step).unwrap_or(0.0);
                self.tooling.drawn_back_mm = Some(from + word.value * self.core.modes.unit);
                self.core.driver.lift_mm = self.tooling.lift_mm();
                continue;
            }
            let name = self.names.axis(word.letter).blame(source)?;
            to[name] = self.in_mm(name, word.value) + if is_step { to[name] } else { 0.0 };
            if name > AxisName::Z {
                self.core.driver.require_axis(name, to[name]).blame(source)?;
            } else {
                names_plane |= self.frames.plane.is_none_or(|plane| plane.normal[name as usize] == 0.0);
            }
        }
        Ok((to, names_plane))
    }

    /// Runs the block's move. Returns whether it has one. `stops` is G9.
    pub(super) fn go(&mut self, words: &Words, stops: bool) -> Outcome<bool> {
        let (block, motion) = (&words.block, self.core.modes.motion.unwrap_or(0));
        let is_arc = motion >= 20 && (block.has_any(b"IJ") || !words.radii.is_empty());
        if !words.radii.is_empty() && (!is_arc || words.radii.len() > 1) {
            return Err(Fault::at(
                block.source,
                "the block's code does not take this R: remove it, or add the code that does",
            ));
        }
        if words.axes.is_empty() && !is_arc {
            return Ok(false);
        }
        self.refuse_pending_element(block.source)?;
        self.begin_work(block)?;
        let (to, names_plane) = self.target(&words.axes, block)?;
        let ends = [self.here().main(), to.main()];
        let arc = if motion >= 20 { Some(self.arc(words, ends, if motion == 20 { -1.0 } else { 1.0 })?) } else { None };
        let mut style = self.core.style(self.rate(words)?, block.source);
        style.manner.exact_stop |= stops;
        self.travel(&to, Element { arc, ..Element::line(ends[0], ends[1], style) }, names_plane || arc.is_some())?;
        Ok(true)
    }

    fn arc(&mut self, words: &Words, ends: [Vec3; 2], sense: f64) -> Outcome<Arc> {
        let (block, source, unit) = (&words.block, words.block.source, self.core.modes.unit);
        let plane = self.plane(source)?;
        let slack_mm = self.setting("CET").map_or(RADIUS_SLACK_MM, |it| it * unit);
        let arc = match (words.radii.first(), block.has_any(b"IJ")) {
            (Some(radius), false) => Arc::by_radius(radius * unit, ends, plane.normal, sense, slack_mm),
            (None, true) => self.arc_about_centre(words, ends, &plane, sense, slack_mm),
            _ => Err("an arc needs either its centre in I and J or its radius in R (NC015): give one".into()),
        };
        let Some(pitch) = block.value(b'K') else { return arc.blame(source) };
        arc.blame(source)?.with_pitch(ends, pitch * unit).map_err(|why| Fault::at(source, format!("{why} (NC086)")))
    }

    fn arc_about_centre(
        &self,
        words: &Words,
        ends: [Vec3; 2],
        plane: &Plane,
        sense: f64,
        slack_mm: f64,
    ) -> Result<Arc, String> {
        let (modes, [from, to]) = (&self.core.modes, ends.map(|end| plane.flat(&end)));
        let given = b"IJ".map(|letter| words.block.value(letter).unwrap_or(0.0) * modes.unit);
        let centre_of = |given: [f64; 2]| {
            Vec2::from(
                [0, 1].map(|it| given[it] + if modes.incremental || words.centre_steps[it] { from[it] } else { 0.0 }),
            )
        };
        let radii = |centre: Vec2| [from, to].map(|end| (end - centre).norm());
        let fits = |centre: Vec2| (radii(centre)[0] - radii(centre)[1]).abs() < slack_mm.max(1e-9);
        let mut centre = centre_of(given);
        if !fits(centre) {
            let remedy = match () {
                () if plane.normal.z == 0.0 && fits(centre_of([given[1], given[0]])) => {
                    "I and J would fit if they were swapped: in G18, I is the centre's Z and J its X"
                }
                () if fits(from + Vec2::from(given)) => {
                    "I and J would fit as steps from the start, but in G90 they are the centre itself"
                }
                () => "Check the centre and the end point, or raise CET",
            };
            let [start, end] = radii(centre);
            return Err(format!(
                "the arc's end is off its circle (NC084): the radius is {start:.3} mm at the start and {end:.3} mm at the end. {remedy}"
            ));
        }
        let is_full = (to - from).norm() < self.setting("FCT").map_or(FULL_CIRCLE_MM, |it| it * modes.unit);
        // ARM 1 keeps the centre. The others move it to where both ends fit: 2 as far as it takes.
        if let Some(along) = (to - from).try_normalize(1e-9).filter(|_| !is_full) {
            let (shift, way) = (((from + to) / 2.0 - centre).dot(&along), self.setting("ARM").unwrap_or(0.0));
            if way == 2.0 || way != 1.0 && shift.abs() <= slack_mm {
                centre += along * shift;
            }
        }
        let arc = Arc::about(plane.raise(&centre, 0.0), ends, plane.normal, sense)?;
        Ok(if is_full { Arc { sweep_radians: sense * TAU, ..arc } } else { arc })
    }

    /// G79. It is absolute under G91 too.
    pub(super) fn machine_move(&mut self, words: &Words) -> Outcome {
        let source = words.block.source;
        self.refuse_in_profile("G79", source)?;
        self.refuse_wrapped("G79", source)?;
        if self.core.modes.motion > Some(10) && words.block.has_any(b"IJ") || !words.radii.is_empty() {
            return Err(Fault::at(source, "G79 is supported for straight moves: add G0 or G1"));
        }
        let mut to = *self.core.driver.axes();
        for word in &words.axes {
            let name = self.names.real_axis(word.letter).blame(source)?;
            to[name] = self.in_mm(name, word.value) + if word.is_step { to[name] } else { 0.0 };
            self.core.driver.require_axis(name, to[name]).blame(source)?;
        }
        let rate = if words.axes.is_empty() { Rate::Rapid } else { self.rate(words)? };
        self.core.drive(&to, self.core.style(rate, source))
    }
}
