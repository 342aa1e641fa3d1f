//! Work offsets, the shifts on top of them, and where the job zero is.
//!
//! Programs write offsets on the machine's scale, which is not known. So the offset of the first move is the job zero,
//! unless the job lists it, and the others count from there.

use std::collections::BTreeMap;
use std::fmt;

use proveout_kinematics::{Axes, AxisName, Source, Vec3, rotation};

use super::block::Block;
use super::codes::{Codes, Group};
use super::{Control, Flavour};
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum OffsetId {
    /// 1 is G54 and 9 is G59.3. 0 is Fanuc's external offset, which adds to all.
    Usual(u32),
    /// G54.1 P, or G154 P.
    Extra(u32),
    /// Milltronics's G541 to G599.
    Subdivided(u32),
    /// Fagor's G159 N, from 7 on.
    Numbered(u32),
}

impl Default for OffsetId {
    fn default() -> Self {
        Self::Usual(1)
    }
}

impl OffsetId {
    pub fn selected_by(code: i32, p: Option<u32>) -> Option<Self> {
        match (code, p) {
            (540 | 541 | 1540, Some(number)) => (1..=300).contains(&number).then_some(Self::Extra(number)),
            (540..=590, _) if code % 10 == 0 => Some(Self::Usual(code as u32 / 10 - 53)),
            (591..=593, _) => Some(Self::Usual(code as u32 - 584)),
            (1100..=1290, _) => Some(Self::Extra(code as u32 / 10 - 109)),
            (5400..=5990, _) if code % 100 == 0 => Self::selected_by(code / 10, None),
            (5400..=5990, _) => Some(Self::Subdivided(code as u32 / 10)),
            (1590, Some(number @ 1..=6)) => Some(Self::Usual(number)),
            (1590, Some(number @ 7..=99)) => Some(Self::Numbered(number)),
            _ => None,
        }
    }

    /// As a job file names it.
    fn named(name: &str) -> Option<Self> {
        let mut scanner = Scanner::new(name.as_bytes(), 0, Source::default());
        let (code, _) = scanner.eat("G").then(|| scanner.decimal(b"."))??;
        let p = if scanner.eat_any(&["P", "N"]).is_some() { scanner.integer() } else { None };
        Self::selected_by((code * 10.0).round() as i32, p).filter(|_| scanner.done())
    }

    pub fn code(self) -> f64 {
        match self {
            Self::Usual(number @ ..=6) => f64::from(53 + number),
            Self::Usual(number) => f64::from(584 + number) / 10.0,
            Self::Extra(_) => 54.1,
            Self::Subdivided(code) => f64::from(code),
            Self::Numbered(_) => 159.0,
        }
    }
}

impl fmt::Display for OffsetId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Numbered(number) => write!(f, "G159 N{number}"),
            Self::Usual(_) | Self::Subdivided(_) => write!(f, "G{}", self.code()),
            Self::Extra(number) => write!(f, "G54.1 P{number}"),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Offset {
    pub place: Axes,
    /// About its Z.
    pub degrees: f64,
    listed: bool,
    written: bool,
}

impl Offset {
    /// Whether the job or the program has given it.
    pub fn is_known(&self) -> bool {
        self.listed || self.written
    }
}

#[derive(Default)]
pub(crate) struct Offsets {
    table: BTreeMap<OffsetId, Offset>,
    pub active: OffsetId,
    /// The last one that was moved in.
    used: Option<OffsetId>,
    /// The job zero on the offsets' scale, from the first move on.
    zero: Axes,
    /// G92, and on LinuxCNC G52.
    pub shift: Axes,
    /// What G92.3 restores.
    pub kept_shift: Axes,
    /// Fanuc's G52.
    pub local: Axes,
    /// Where the tool is said to stand before the first move.
    declared: Vec<(AxisName, f64)>,
}

impl Control<'_> {
    pub(crate) fn preset_offsets(&mut self) {
        for (name, place) in &self.settings.offsets {
            let offset = Offset { place: Axes::default().with_main(place), listed: true, ..Offset::default() };
            match OffsetId::named(name) {
                Some(id) => drop(self.offsets.table.insert(id, offset)),
                None => {
                    let message = format!("{name} under [offsets] is left out: write G55 or \"G54.1 P3\", say");
                    self.driver.assume(Source { file: 0, line: 1 }, message);
                }
            }
        }
        self.reframe(|_| {});
    }

    pub(crate) fn offset(&self, id: OffsetId) -> Offset {
        let unset = if id == OffsetId::Usual(0) { Axes::default() } else { self.offsets.zero };
        self.offsets.table.get(&id).copied().unwrap_or(Offset { place: unset, ..Offset::default() })
    }

    /// The active offset in the job frame.
    pub(crate) fn work_zero(&self) -> Axes {
        self.offset(self.offsets.active).place + self.offset(OffsetId::Usual(0)).place - self.offsets.zero
    }

    pub(crate) fn write_offset(&mut self, id: OffsetId, change: impl FnOnce(&mut Offset)) {
        let mut offset = Offset { written: true, ..self.offset(id) };
        change(&mut offset);
        self.reframe(|control| control.offsets.table.extend([(id, offset)]));
    }

    pub(crate) fn select_offset(&mut self, block: &Block, codes: &Codes) -> Outcome {
        let Some(code) = codes.get(Group::Offset) else { return Ok(()) };
        let takes_p = code != 540
            || self.flavour == Flavour::Fanuc && !block.has(b'M') && codes.get(Group::Cycle).is_none_or(|it| it == 800);
        let p = if takes_p && matches!(code, 540 | 541 | 1540) { self.whole(block, b'P')? } else { None };
        let id = OffsetId::selected_by(code, p);
        self.activate_offset(
            id.ok_or_else(|| Fault::at(block.source, "this work offset needs a P from 1 to 300"))?,
            block.source,
        )
    }

    pub(crate) fn activate_offset(&mut self, id: OffsetId, source: Source) -> Outcome {
        if id != self.offsets.active {
            self.refuse_compensation("a change of work offset", false, source)?;
            self.reframe(|control| control.offsets.active = id);
        }
        Ok(())
    }

    /// Before a move in work coordinates. Returns where a program has said that the tool stands at its start.
    pub(crate) fn note_offset_in_use(&mut self, source: Source) -> Vec<(AxisName, f64)> {
        let id = self.offsets.active;
        let (offset, before) = (self.offset(id), self.offsets.used.replace(id));
        if before.is_none() {
            let external = self.offset(OffsetId::Usual(0)).place;
            let zero = if offset.listed { Axes::default() } else { offset.place + external };
            self.reframe(|control| {
                let offsets = &mut control.offsets;
                // What the job lists is in its own frame.
                offsets
                    .table
                    .values_mut()
                    .filter(|it| !it.written)
                    .for_each(|it| it.place = it.place + zero - external);
                offsets.table.insert(id, Offset { written: true, ..offset });
                offsets.zero = zero;
            });
        } else if before != Some(id) && !offset.is_known() {
            self.driver.assume(source, format!("{id} is taken to be the job zero too: give its place under [offsets]"));
        }
        std::mem::take(&mut self.offsets.declared)
    }

    /// Whether a code that sets the position only tells where the job zero is.
    fn only_declares(&mut self, values: &[(AxisName, f64)], source: Source) -> bool {
        if self.homes.is_probing {
            let message = "the zero that this sets from the probe's touch is taken to be the job zero: nothing shifts";
            self.driver.assume(source, message.into());
        } else if self.offsets.used.is_none() {
            self.offsets.declared.extend(values);
        }
        self.homes.is_probing || self.offsets.used.is_none()
    }

    /// G52 and the G92 family.
    pub(crate) fn shift(&mut self, block: &Block, code: i32) -> Outcome {
        self.refuse_compensation("a shift", false, block.source)?;
        let values = self.axis_values(block);
        if code == 920 && self.only_declares(&values, block.source) {
            return Ok(());
        }
        let (mut wanted, is_fanuc) = (self.here, self.is_fanuc());
        values.iter().for_each(|&(name, value)| wanted[name] = value);
        let by = self.transforms.before_shift(&self.here) - self.transforms.before_shift(&wanted);
        self.reframe(|control| {
            let Offsets { shift, kept_shift, local, .. } = &mut control.offsets;
            match code {
                520 if is_fanuc => values.iter().for_each(|&(name, value)| local[name] = value),
                520 => values.iter().for_each(|&(name, value)| shift[name] = value),
                920 => {
                    *shift = *shift + by;
                    // It takes the place of a local zero.
                    values.iter().for_each(|&(name, _)| shift[name] += std::mem::take(&mut local[name]));
                }
                921 if is_fanuc => values.iter().for_each(|&(name, _)| (shift[name], local[name]) = (0.0, 0.0)),
                923 => *shift = *kept_shift,
                _ => *shift = Axes::default(),
            }
            if code != 922 {
                *kept_shift = *shift;
            }
        });
        Ok(())
    }

    /// G10.
    pub(crate) fn write_table(&mut self, block: &Block) -> Outcome {
        let (l, p) = (self.whole(block, b'L')?, self.whole(block, b'P')?);
        let id = match (l, p, self.is_fanuc()) {
            (Some(2), Some(number @ 0..=6), true) | (Some(2 | 20), Some(number @ 1..=9), false) => {
                OffsetId::Usual(number)
            }
            (Some(20), Some(number @ 1..=300), true) => OffsetId::Extra(number),
            (Some(2 | 20), Some(0), false) => self.offsets.active,
            (Some(1 | 10 | 11), Some(number), false) | (Some(1 | 10..=13), Some(number), true) => {
                return self.write_tool(block, l.unwrap_or(1), number);
            }
            _ => {
                let message =
                    "this G10 is not supported: it needs the L of a work offset or tool, and a P that has one";
                return Err(Fault::at(block.source, message));
            }
        };
        if id == self.offsets.active {
            self.refuse_compensation("a change of work offset", false, block.source)?;
        }
        let (values, old) = (self.axis_values(block), self.offset(id));
        let mut new = old;
        if l == Some(20) && !self.is_fanuc() {
            if self.only_declares(&values, block.source) {
                self.write_offset(id, |_| {});
                return Ok(());
            }
            let turn = rotation(&Vec3::z(), old.degrees);
            let from_offset = self.transforms.working_axes(&self.here) + self.offsets.zero - old.place;
            let reads = from_offset.with_main(&turn.tr_mul(&from_offset.main())) - self.offsets.shift;
            let mut by = Axes::default();
            values.iter().for_each(|&(name, value)| by[name] = reads[name] - value);
            new.place = old.place + by.with_main(&(turn * by.main()));
        } else {
            let adds = self.is_fanuc() && self.modes.incremental;
            values
                .iter()
                .for_each(|&(name, value)| new.place[name] = if adds { old.place[name] + value } else { value });
            if !self.is_fanuc() {
                new.degrees = block.value(b'R').unwrap_or(old.degrees);
            }
        }
        self.write_offset(id, |offset| (offset.place, offset.degrees) = (new.place, new.degrees));
        Ok(())
    }
}
