//! FK blocks. They wait until the run of them ends, and are then solved and run.

use std::collections::VecDeque;

use proveout_kinematics::Vec3;

use super::Control;
use super::positioning::Radius;
use super::shapes::{COMMON, POLAR};
use super::words::{ABSOLUTE, Coordinate, FEEDS, Given, INCREMENTAL, Words};
use crate::contour::{Corner, Curve, Element, Vec2};
use crate::fault::{Blame, Fault, Outcome};
use crate::free::{self, Fact, Free, Known, Origin, Place, Unsolved};
use crate::scanner::Scanner;

/// The control looks this many positioning blocks back.
const REMEMBERED: usize = 64;
const MOST_BLOCKS: usize = 200;

const NAMES: &[&str] = &[
    "AN", "IAN", "LEN", "DR", "CCX", "CCY", "CCZ", "ICCX", "ICCY", "ICCZ", "CCPR", "CCPA", "ICCPR", "ICCPA", "CCA",
    "ICCA", "P1X", "P1Y", "P1Z", "P2X", "P2Y", "P2Z", "P3X", "P3Y", "P3Z", "PDX", "PDY", "PDZ", "D", "RX", "RY", "RZ",
    "RPR", "RPA", "RAN", "RCCX", "RCCY", "RCCZ", "RCCPR", "RCCPA", "PAR", "DP", "CLSD",
];

enum Waiting {
    Element { keyword: &'static str, number: u32, pole: Option<Vec2>, words: Words },
    Corner(Option<Corner>, Words),
}

#[derive(Default)]
pub(super) struct FreeContour {
    waiting: Vec<Waiting>,
    pole: Option<Vec2>,
    /// The last positioning blocks, by number.
    earlier: VecDeque<(u32, Known)>,
    closes_at: Option<Origin>,
}

impl FreeContour {
    pub fn is_open(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn add_corner(&mut self, corner: Option<Corner>, words: Words) {
        self.waiting.push(Waiting::Corner(corner, words));
    }
}

impl Control<'_> {
    pub(super) fn free_block(&mut self, keyword: &'static str, scanner: &mut Scanner) -> Outcome {
        if keyword == "FSELECT" {
            scanner.integer();
            return Ok(());
        }
        let words = self.words(scanner, &[&ABSOLUTE[..3], &INCREMENTAL[..3], POLAR, FEEDS, COMMON, NAMES])?;
        if keyword.starts_with("FPO") {
            self.free.pole = Some(self.tool_plane().flat(&self.point_from(&words, self.here)?));
        } else if self.free.waiting.len() < MOST_BLOCKS {
            self.free.waiting.push(Waiting::Element {
                keyword,
                number: self.flow.block_number(),
                pole: self.free.pole,
                words,
            });
        } else {
            return Err(Fault::at(
                words.source,
                format!("over {MOST_BLOCKS} FK blocks follow each other: put an L or C block among them"),
            ));
        }
        Ok(())
    }

    /// Notes where a block ended, for FK blocks that refer to it.
    pub(super) fn remember(&mut self, number: u32, element: &Element) {
        let plane = self.tool_plane();
        let heading = degrees_of(plane.flat(&element.end_heading()));
        self.free.earlier.truncate(REMEMBERED);
        self.free.earlier.push_front((
            number,
            Known { end: plane.flat(&element.to), heading, centre: element.arc.map(|arc| plane.flat(&arc.centre)) },
        ));
    }

    pub(super) fn run_free_contour(&mut self) -> Outcome {
        let (waiting, plane) = (std::mem::take(&mut self.free.waiting), self.tool_plane());
        let heading = degrees_of(plane.flat(&self.datum.transform().programmed_direction(&self.contour.heading())));
        let start = Known { end: plane.flat(&self.here), heading, centre: None };
        let blocks = waiting.iter().filter_map(|block| match block {
            Waiting::Element { keyword, number, pole, words } => Some((*keyword, *number, *pole, words)),
            Waiting::Corner(..) => None,
        });
        let (numbers, sources): (Vec<u32>, Vec<_>) =
            blocks.clone().map(|(_, number, _, words)| (number, words.source)).unzip();
        let mut elements = Vec::new();
        for (index, (keyword, _, pole, words)) in blocks.enumerate() {
            if words.get("CLSD").is_some_and(|word| word.given == Given::Sign(1.0)) {
                self.free.closes_at = Some(index.checked_sub(1).map_or(Origin::Known(start), Origin::Element));
            }
            elements.push(Reading { control: self, words, numbers: &numbers, pole }.element(keyword)?);
        }
        let (curves, ambiguous) = free::solve(&elements, start).map_err(|unsolved| match unsolved {
            Unsolved::Contradicts(index) => {
                Fault::at(sources[index], "no FK contour fits the data up to this block: check its values")
            }
            Unsolved::Undetermined(index) => Fault::at(
                sources[index],
                "the FK contour is not determined from this block on: add what the drawing gives",
            ),
        })?;
        if ambiguous {
            let message = format!(
                "the FK contour from line {} has several solutions: a short one that does not cross itself is taken, whatever FSELECT says",
                sources[0].line
            );
            self.driver.assume(sources[0], message);
        }
        if let Some(Origin::Element(index)) = self.free.closes_at {
            self.free.closes_at = Some(Origin::Known(Known { end: curves[index].point(1.0), ..Known::default() }));
        }
        let mut curves = curves.iter();
        for block in &waiting {
            match block {
                Waiting::Corner(corner, words) => self.place_corner(*corner, words)?,
                Waiting::Element { number, words, .. } => {
                    curves.next().map_or(Ok(()), |curve| {
                        self.with_m_functions(words, |control| control.run_free(curve, *number, words))
                    })?;
                }
            }
        }
        self.pole = None;
        Ok(())
    }

    fn run_free(&mut self, curve: &Curve, number: u32, words: &Words) -> Outcome {
        self.keep_feed(words)?;
        let (plane, height) = (self.tool_plane(), self.tool_plane().height(&self.here));
        let element = Element { from: self.here, ..plane.element(curve, [height; 2], self.style(words)?) };
        self.remember(number, &element);
        self.follow(
            self.datum.transform().element(element).blame(words.source)?,
            Radius::of(words)?,
            element.arc.is_none(),
        )?;
        self.here = element.to;
        Ok(())
    }
}

/// `None` for no direction at all.
fn degrees_of(heading: Vec2) -> Option<f64> {
    (heading != Vec2::zeros()).then(|| heading.y.atan2(heading.x).to_degrees())
}

/// One FK block, read into facts.
struct Reading<'a, 'job> {
    control: &'a Control<'job>,
    words: &'a Words,
    /// Of the blocks in this run.
    numbers: &'a [u32],
    pole: Option<Vec2>,
}

impl Reading<'_, '_> {
    /// The block that a word such as `RX 13` names.
    fn reference(&self, name: &str) -> Outcome<Option<Origin>> {
        let Some(word) = self.words.get(name) else { return Ok(None) };
        let number = word.number()? as u32;
        let earlier = || {
            self.control.free.earlier.iter().find(|(other, _)| *other == number).map(|(_, known)| Origin::Known(*known))
        };
        let found = self.numbers.iter().position(|&other| other == number).map(Origin::Element).or_else(earlier);
        found.map(Some).ok_or_else(|| {
            word.fault(format!("block {number} is no positioning block near this one: check the number"))
        })
    }

    /// A word's value, and what it counts from.
    fn value(&self, name: &str, unit: f64) -> Outcome<Option<(f64, Origin)>> {
        Ok(match self.words.either(name, &format!("I{name}"))? {
            Some(Coordinate::At(value)) => {
                Some((value * unit, self.reference(&format!("R{name}"))?.unwrap_or(Origin::Zero)))
            }
            Some(Coordinate::By(value)) => {
                Some((value * unit, self.reference(&format!("R{name}"))?.unwrap_or(Origin::Previous)))
            }
            None => None,
        })
    }

    fn element(&self, keyword: &str) -> Outcome<Free> {
        let (words, unit, plane) = (self.words, self.control.unit(), self.control.tool_plane());
        let letters = [plane.first, plane.second].map(|axis: Vec3| ABSOLUTE[axis.imax()]);
        let pole =
            || self.pole.ok_or_else(|| Fault::at(words.source, "polar words in FK need a pole: add FPOL before this"));
        let mut facts =
            Vec::from_iter(keyword.ends_with('T').then_some(Fact::Heading { value: 0.0, from: Origin::Previous }));
        if words.axis(self.control.tool.axis)?.is_some() {
            return Err(Fault::at(
                words.source,
                "an FK block cannot move along the tool axis: use an L block for that",
            ));
        }
        for (of, prefix) in [(Place::End, ""), (Place::Centre, "CC")] {
            for (axis, letter) in letters.into_iter().enumerate() {
                facts.extend(self.value(&format!("{prefix}{letter}"), unit)?.map(|(value, from)| Fact::Coordinate {
                    of,
                    axis,
                    value,
                    from,
                }));
            }
            if let Some((value, from)) = self.value(&format!("{prefix}PR"), unit)? {
                facts.push(Fact::PolarRadius { of, pole: pole()?, value, from });
            }
            if let Some((value, from)) = self.value(&format!("{prefix}PA"), 1.0)? {
                facts.push(Fact::PolarAngle { of, pole: pole()?, value, from });
            }
        }
        facts.extend(self.value("AN", 1.0)?.map(|(value, from)| Fact::Heading { value, from }));
        facts.extend(
            self.value("CCA", 1.0)?
                .map(|(value, from)| Fact::EndAngle { value, is_step: !matches!(from, Origin::Zero) }),
        );
        facts.extend(words.number("LEN")?.map(|length| Fact::Length(length * unit)));
        facts.extend(
            super::shapes::radius_word(words)
                .ok()
                .and_then(|word| word.number().ok())
                .map(|radius| Fact::Radius(radius * unit)),
        );
        for prefix in ["P1", "P2", "P3", "PD"] {
            let [first, second] = letters.map(|letter| words.number(&format!("{prefix}{letter}")));
            if let Some((first, second)) = first?.zip(second?) {
                let distance = if prefix == "PD" { words.need("D")?.number()? * unit } else { 0.0 };
                facts.push(Fact::Passes { point: Vec2::new(first, second) * unit, distance });
            }
        }
        let distance = words.number("DP")?.map(|distance| distance * unit);
        facts.extend(self.reference("PAR")?.map(|to| Fact::Parallel { to, distance }));
        if let Some(word) = words.get("CLSD").filter(|word| word.given == Given::Sign(-1.0)) {
            let from =
                self.control.free.closes_at.ok_or_else(|| word.fault("CLSD- has no start to close at: add CLSD+"))?;
            facts.extend([0, 1].map(|axis| Fact::Coordinate { of: Place::End, axis, value: 0.0, from }));
        }
        Ok(Free { sense: keyword.starts_with("FC").then(|| super::shapes::sense(words)).transpose()?, facts })
    }
}
