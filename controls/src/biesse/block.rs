//! Reads a block from left to right. Assignments and modes act at once; the rest is left in a [`Block`].

use super::arguments::{PLAIN, assign, list, number, refuse, value, whole};
use super::listing::{Line, find_outside_quotes};
use super::state::{AXES, State};
use super::values::sees_text;
use crate::Value;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// G codes that change nothing here.
const IDLE: [u32; 16] = [30, 31, 48, 49, 54, 56, 60, 61, 62, 66, 67, 75, 77, 80, 82, 84];

/// Spindles of one kind: `T`, `TH` or `TP`. The first takes the programmed point.
#[derive(Clone, PartialEq)]
pub(super) struct List {
    pub kind: &'static str,
    pub numbers: Vec<u32>,
    /// Of the first one's aggregate.
    pub outlet: Option<u32>,
}

pub(super) enum Flow {
    Jump(u32),
    Internal(u32),
    External(String),
    Bores(Option<u32>),
}

#[derive(Clone, Copy)]
pub(super) struct Joint {
    pub is_tangent: bool,
    /// Picks one of two solutions.
    pub sign: f64,
}

#[derive(Default)]
pub(super) struct Block {
    /// What was assigned after this moment, the block gave.
    since: u64,
    /// Z goes this far below its parking position.
    pub parks: Option<f64>,
    /// X or Y is parked.
    pub parks_aside: bool,
    /// For the first head and the second.
    pub lists: [Option<List>; 2],
    pub deselects: bool,
    /// A spindle's name, and the tool that it is to hold: a number or a name.
    pub loads: Vec<(String, Value)>,
    pub joint: Option<Joint>,
    pub flow: Option<Flow>,
    pub repeats: Option<u32>,
    pub changes_frame: bool,
    /// An axis beyond X, Y and Z, written as an instruction.
    pub other_axis: Option<&'static str>,
    pub assumption: Option<&'static str>,
}

impl Block {
    pub fn gives(&self, name: &str, state: &State) -> bool {
        state.values.stamp(name) > self.since
    }

    pub fn given(&self, name: &str, state: &State) -> Option<f64> {
        state.values.number(name).filter(|_| self.gives(name, state))
    }

    pub fn read(line: &Line, state: &mut State) -> Outcome<Self> {
        let (mut block, mut start) = (Self { since: state.values.clock, ..Self::default() }, 0);
        while start < line.text.len() {
            let rest = &line.text[start..];
            let word = &rest[..find_outside_quotes(rest, |byte| byte.is_ascii_whitespace()).unwrap_or(rest.len())];
            let mut scanner = Scanner::new(word.as_bytes(), line.offset.unwrap_or(0) + start, line.source);
            let read = block.word(&mut scanner, state).and_then(|goes_on| match scanner.done() || !goes_on {
                true => Ok(goes_on),
                false => Err(scanner.expected("a blank before the next word")),
            });
            if !read.map_err(|fault| Fault { span: fault.span.filter(|_| line.offset.is_some()), ..fault })? {
                break;
            }
            start += word.len() + 1;
        }
        Ok(block)
    }

    /// Returns whether the rest of the block counts.
    fn word(&mut self, scanner: &mut Scanner, state: &mut State) -> Outcome<bool> {
        state.values.read_park = false;
        if scanner.sees("(") {
            if state.values.term(scanner)? == 0.0 {
                return Ok(false);
            }
        } else if let Some(start) = scanner.eat_any(&["JM:", "JM(", "JM!", "JP(", "JP!", "L:", "LO:"]) {
            return self.flow_word(start, scanner, state).map(|()| true);
        }
        if scanner.done() {
            return Ok(true);
        }
        let mark = scanner.mark();
        if !scanner.touching().is_some_and(|byte| byte.is_ascii_alphabetic()) {
            return Err(scanner.expected("an instruction or an assignment"));
        }
        let mut name = state.values.name(scanner)?;
        let is_assigned = scanner.eat("=");
        if !is_assigned {
            *scanner = scanner.rewound(mark);
            name = String::from_utf8_lossy(scanner.take_while(|byte| byte.is_ascii_alphabetic())).into();
        }
        self.instruction(&name, is_assigned, scanner, state)?;
        state.units_are_locked |= !matches!(name.as_str(), "N" | "G");
        Ok(true)
    }

    fn flow_word(&mut self, start: &str, scanner: &mut Scanner, state: &mut State) -> Outcome {
        let mut holds = true;
        if start.starts_with("JP") {
            return Err(refuse(scanner, "this jump depends on the machine's PLC: replace it with JM"));
        } else if !start.ends_with(':') {
            let mark = scanner.mark();
            *scanner = scanner.rewound(mark - 1);
            holds = state.values.term(scanner)? != 0.0;
            scanner.require(":")?;
        }
        let flow = match start {
            "LO:" if scanner.done() => Flow::Bores(None),
            "LO:" => Flow::Bores(Some(whole(scanner, state)?)),
            "L:" => Flow::Internal(whole(scanner, state)?),
            _ => Flow::Jump(whole(scanner, state)?),
        };
        if holds { self.set_flow(flow, scanner) } else { Ok(()) }
    }

    fn set_flow(&mut self, flow: Flow, scanner: &mut Scanner) -> Outcome {
        self.flow.replace(flow).map_or(Ok(()), |_| Err(refuse(scanner, "the block has two calls or jumps: split it")))
    }

    fn instruction(&mut self, name: &str, is_assigned: bool, scanner: &mut Scanner, state: &mut State) -> Outcome {
        match name {
            "N" => _ = scanner.integer(),
            "G" => {
                let code = whole(scanner, state)?;
                self.g_code(code, state).map_err(|message| refuse(scanner, &message))?;
            }
            "M" => {
                if let code @ 301..=305 = whole(scanner, state)? {
                    self.loads.push((format!("TP{}", code - 300), Value::Text("NULL".into())));
                }
            }
            "L" if is_assigned => self.set_flow(Flow::External(scanner.rest()), scanner)?,
            "LS" => self.set_flow(Flow::External(state.values.text_formula(scanner)?.to_uppercase()), scanner)?,
            "RP" => match state.values.formula(scanner)? {
                count if count >= 1.0 => self.repeats = Some(count as u32),
                _ => return Err(refuse(scanner, "a block must run at least once: make RP 1 or more")),
            },
            "BT" | "BS" => self.joint = Some(Joint { is_tangent: name == "BT", sign: scanner.sign().unwrap_or(1.0) }),
            "T" | "TV" | "TH" | "THV" | "TP" => self.spindles(name, scanner, state)?,
            "AX" | "OV" => state.values.set(name, Value::Text(scanner.rest())),
            "X" | "Y" | "Z" | "XI" | "YI" | "ZI" | "XO" | "YO" | "ZO" => self.axis(name, scanner, state)?,
            "LX" | "LY" | "LZ" => {
                let (size, read_back) = (number(name, scanner, state)?, format!("LP{}", &name[1..]));
                state.values.set(name, Value::Number(size));
                if state.values.number(&read_back).is_none_or(|first| first == 0.0) {
                    state.values.set(&read_back, Value::Number(size));
                    self.changes_frame = true;
                }
            }
            "RTI" => {
                let degrees = number(name, scanner, state)? + state.values.number("RT").unwrap_or(0.0);
                state.values.set("RT", Value::Number(degrees));
                self.changes_frame = true;
            }
            _ if is_assigned || PLAIN.contains(&name) => {
                let others = ["A", "B", "C", "U", "V", "W"];
                self.other_axis = self.other_axis.or(others.into_iter().find(|&it| it == name && !is_assigned));
                self.changes_frame |= matches!(name, "RT" | "RTO" | "SX" | "SY" | "SZ" | "SF");
                assign(if name == "VELE" { "F" } else { name }, scanner, state)?;
            }
            _ => return Err(refuse(scanner, "this instruction is not known: check it; a parameter needs `=`")),
        }
        Ok(())
    }

    fn g_code(&mut self, code: u32, state: &mut State) -> Result<(), String> {
        match code {
            0..=11 => state.mode = code,
            27 | 28 | 46 | 47 => state.stops_at_corners = matches!(code, 27 | 46),
            40..=42 => state.side = [None, Some(1.0), Some(-1.0)][code as usize - 40],
            58 | 59 => state.shifts_outer_origin = code == 59,
            68 | 69 => state.rounds_corners = code == 68,
            70 | 71 if !state.units_are_locked => state.values.is_inch = code == 70,
            70 | 71 if state.values.is_inch == (code == 70) => {}
            70 | 71 => self.assumption = Some("G70 or G71 comes after an expression, so the control ignores it"),
            50..=53 | 55 | 74 | 78 | 79 | 81 | 83 => {
                return Err(format!(
                    "G{code} depends on machine data that Proveout lacks: program the move without it"
                ));
            }
            _ if IDLE.contains(&code) => {}
            _ => return Err(format!("G{code} is not known, and could move the machine: check it")),
        }
        Ok(())
    }

    fn axis(&mut self, word: &str, scanner: &mut Scanner, state: &mut State) -> Outcome {
        let (axis, mut value) = (usize::from(word.as_bytes()[0] - b'X'), number(word, scanner, state)?);
        match (&word[1..], state.values.read_park) {
            ("O", true) => return Err(refuse(scanner, "the parking position is machine data: give a number")),
            ("O", false) => {
                state.shift_origin(axis, value);
                state.values.set(word, Value::Number(value));
                self.changes_frame = true;
            }
            (_, true) if axis == 2 => self.parks = Some(value.max(0.0) * state.values.unit_mm()),
            (_, true) => self.parks_aside = true,
            (kind, false) => {
                if kind == "I" {
                    let last = state.values.number(AXES[axis]);
                    value +=
                        last.ok_or_else(|| refuse(scanner, "this axis has no position yet: give an absolute one"))?;
                }
                state.values.set(AXES[axis], Value::Number(value));
            }
        }
        Ok(())
    }

    fn spindles(&mut self, word: &str, scanner: &mut Scanner, state: &mut State) -> Outcome {
        let kind = ["TH", "TP"].into_iter().find(|kind| word.starts_with(kind)).unwrap_or("T");
        let (mut ahead, mut text) = (scanner.clone(), None);
        if sees_text(scanner) {
            text = Some(state.values.text_formula(scanner)?);
        } else if let (number, true) = (whole(&mut ahead, state)?, ahead.eat(":<")) {
            *scanner = ahead;
            self.loads.push((format!("{kind}{number}"), value(word, scanner, state)?));
            return Ok(());
        }
        let list = match &text {
            None => list(kind, scanner, state)?,
            Some(text) => {
                let mut inner = Scanner::new(text.as_bytes(), 0, scanner.source);
                let list = list(kind, &mut inner, state).ok().filter(|_| inner.done());
                list.ok_or_else(|| refuse(scanner, &format!("\"{text}\" is no list of spindles: write it as 5,2")))?
            }
        };
        let is_second = word.ends_with('V');
        match list.numbers[..] {
            [0] => self.deselects |= !is_second,
            _ => self.lists[usize::from(is_second)] = Some(list),
        }
        Ok(())
    }
}
