//! The G codes that each control has, by group. A code is given in tenths: G43.4 is 434.

use super::Flavour;
use super::block::Block;
use crate::fault::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Group {
    Motion,
    /// Canned cycles, and G80.
    Cycle,
    Plane,
    Distance,
    CentreDistance,
    FeedMode,
    Units,
    Compensation,
    Length,
    Return,
    Offset,
    Corners,
    Polar,
    Scaling,
    Mirror,
    Rotation,
    /// Fagor's G6, G8 and G9, which say how one block gives its arc.
    ArcForm,
    /// Fagor's G36 to G39, which say how one block joins the next.
    Join,
    /// Haas's dynamic work offset.
    Dynamic,
    /// G9, G67 and G187, which go with any other.
    Aside,
    /// They hold for one block, and take its axis words.
    Once,
    /// They change nothing here.
    Idle,
}

fn fagor_group(number: i32) -> Option<Group> {
    Some(match number {
        0..=3 | 17..=19 | 40..=42 | 54..=57 | 90 | 91 | 94 | 95 | 98 | 99 => group(number * 10, Flavour::Fanuc)?,
        69 | 80..=89 => Group::Cycle,
        16 => Group::Plane,
        70 | 71 => Group::Units,
        43 | 44 => Group::Length,
        58 | 59 | 159 => Group::Offset,
        5 | 7 | 50 | 51 => Group::Corners,
        10..=13 => Group::Mirror,
        6 | 8 | 9 => Group::ArcForm,
        36..=39 => Group::Join,
        4 | 15 | 47..=49 | 53 | 60..=65 | 72..=74 | 92 | 93 => Group::Once,
        97 => Group::Idle,
        _ => return None,
    })
}

fn milltronics_group(number: i32) -> Option<Group> {
    match number {
        0..=4
        | 17..=21
        | 28
        | 40..=43
        | 49
        | 50
        | 52..=59
        | 61
        | 64
        | 69
        | 73
        | 74
        | 76
        | 80..=92
        | 94
        | 95
        | 98
        | 99 => group(number * 10, Flavour::Fanuc),
        31 | 32 => Some(Group::Once),
        540..=599 => Some(Group::Offset),
        70 => Some(Group::Idle),
        _ => None,
    }
}

fn osai_group(number: i32) -> Option<Group> {
    Some(match number {
        0..=3 | 17..=19 | 40..=42 | 80..=86 | 89..=91 | 93..=95 | 97 => group(number * 10, Flavour::Fanuc)?,
        16 => Group::Plane,
        70 | 71 => Group::Units,
        27..=29 => Group::Corners,
        4 | 9 => Group::Aside,
        79 | 92 => Group::Once,
        99 => Group::Offset,
        20 | 21 => Group::ArcForm,
        _ => return None,
    })
}

/// Why a code that the control has is not run.
fn obstacle(number: i32, flavour: Flavour) -> Option<&'static str> {
    Some(match (number, flavour) {
        (66..=68, Flavour::Fagor) => "mills a pocket with islands, which no manual at hand describes",
        (79, Flavour::Fagor) => "changes the running cycle in a way that no manual at hand describes",
        (24..=26 | 34..=36, Flavour::Milltronics) => "mills a pocket from the control's own parameters",
        (51 | 68 | 71, Flavour::Milltronics) => "scales, turns or mirrors by words that no manual at hand describes",
        (33, Flavour::Osai) => "cuts a thread in a way that no manual at hand describes",
        (72..=74, Flavour::Osai) => "probes, and what it would touch is not known",
        _ => return None,
    })
}

fn refusal(code: i32, value: f64, flavour: Flavour) -> String {
    if let Some(obstacle) = obstacle(code / 10, flavour) {
        return format!("G{value} is not supported: it {obstacle}. Post without it");
    }
    let other = if flavour == Flavour::Fanuc { (Flavour::LinuxCnc, "linuxcnc") } else { (Flavour::Fanuc, "fanuc") };
    let is_mistakable = matches!(flavour, Flavour::Fanuc | Flavour::LinuxCnc) && group(code, other.0).is_some();
    let remedy = if is_mistakable { format!("try --dialect {}", other.1) } else { "post without it".into() };
    format!("G{value} is not supported and may move the machine: {remedy}")
}

fn group(code: i32, flavour: Flavour) -> Option<Group> {
    use Flavour::{Fagor, Fanuc, LinuxCnc, Milltronics, Osai};
    Some(match (code, flavour) {
        (_, Fagor | Milltronics | Osai) if code % 10 != 0 => return None,
        (_, Fagor) => fagor_group(code / 10)?,
        (_, Milltronics) => milltronics_group(code / 10)?,
        (_, Osai) => osai_group(code / 10)?,
        (0 | 10 | 20 | 30, _) | (50..=53 | 331 | 382..=385, LinuxCnc) => Group::Motion,
        (730 | 740 | 800 | 810 | 820 | 830 | 840 | 850 | 860 | 890, _) | (760 | 842 | 843 | 870 | 880, Fanuc) => {
            Group::Cycle
        }
        (170 | 180 | 190, _) => Group::Plane,
        (900 | 910, _) => Group::Distance,
        (901 | 911, _) => Group::CentreDistance,
        (930 | 940 | 950, _) => Group::FeedMode,
        (200 | 210, _) => Group::Units,
        (400 | 410 | 420, _) | (411 | 421, LinuxCnc) => Group::Compensation,
        (430 | 434 | 435 | 490, _) | (431 | 432, LinuxCnc) | (440 | 2340, Fanuc) => Group::Length,
        (980 | 990, _) => Group::Return,
        (540 | 550 | 560 | 570 | 580 | 590, _) | (591..=593, LinuxCnc) | (541 | 1540, Fanuc) => Group::Offset,
        (1100..=1290, Fanuc) if code % 10 == 0 => Group::Offset,
        (610 | 611 | 640, _) => Group::Corners,
        (150, _) | (160, Fanuc) => Group::Polar,
        (500, _) | (510, Fanuc) => Group::Scaling,
        (501 | 511 | 1000 | 1010, Fanuc) => Group::Mirror,
        (682 | 690, _) | (680 | 683 | 684, Fanuc) => Group::Rotation,
        (2540 | 2550, Fanuc) => Group::Dynamic,
        (90 | 670, _) | (1870, Fanuc) => Group::Aside,
        (40 | 100 | 280 | 300 | 520 | 530 | 531 | 536 | 920 | 921, _)
        | (281 | 301 | 922 | 923, LinuxCnc)
        | (120 | 130 | 220 | 650 | 660 | 700 | 710 | 720, Fanuc) => Group::Once,
        (80 | 970, _) | (50 | 51 | 230 | 1030, Fanuc) => Group::Idle,
        _ => return None,
    })
}

/// A block's G codes.
#[derive(Default)]
pub(crate) struct Codes {
    /// One more than each, or 0.
    by_group: [u16; Group::Idle as usize + 1],
    count: u32,
}

impl Codes {
    /// Of two codes of one group, a Fanuc takes the last.
    pub fn read(block: &Block, flavour: Flavour) -> Outcome<Self> {
        let mut codes = Self::default();
        for word in block.all(b'G') {
            let code = if word.computed && flavour == Flavour::Fanuc {
                (word.value * 10.0).round() as i32
            } else {
                word.tenths()
            };
            let group = group(code, flavour).ok_or_else(|| block.fault(word, refusal(code, word.value, flavour)))?;
            let cycle = codes.get(Group::Cycle).filter(|&cycle| cycle != 800);
            let clashes = match group {
                Group::Motion => cycle.is_some() || codes.get(group).is_some(),
                Group::Cycle => cycle.is_some() || code != 800 && codes.get(Group::Motion).is_some(),
                _ => group != Group::Idle && group != Group::Aside && codes.get(group).is_some(),
            };
            if clashes && (flavour == Flavour::LinuxCnc || group == Group::Once) {
                return Err(block.fault(word, "the block has another code of this one's group: remove one"));
            }
            if group == Group::Motion && cycle.is_some() && matches!(flavour, Flavour::Fanuc | Flavour::Milltronics) {
                codes.by_group[Group::Cycle as usize] = 0;
            }
            codes.by_group[group as usize] = code as u16 + 1;
            codes.count += u32::from(group != Group::Motion);
        }
        Ok(codes)
    }

    pub fn get(&self, group: Group) -> Option<i32> {
        self.by_group[group as usize].checked_sub(1).map(i32::from)
    }

    /// Whether there is none but a motion code.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn moves(&self) -> bool {
        self.get(Group::Motion).is_some() || self.get(Group::Cycle).is_some_and(|cycle| cycle != 800)
    }
}
