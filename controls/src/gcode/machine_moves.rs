//! Moves that end where the machine, not the work, says: G53, G28, G30 and probing.

use proveout_kinematics::{Axes, AxisName, Engagement, Source};

use super::block::{AXIS_LETTERS, Block};
use super::{Control, Flavour, detection};
use crate::contour::{Rate, Style};
use crate::fault::{Fault, Outcome};

#[derive(Default)]
pub(crate) struct Homes {
    /// For G28 and G30, in machine coordinates.
    pub stored: [Axes; 2],
    /// Where the last probe move ended, as programmed.
    pub probed: Option<Axes>,
    /// The tool has not moved since then.
    pub is_probing: bool,
}

impl Control<'_> {
    /// The machine's axes with the tool on the programmed point, which differs from where it is just after G40.
    fn programmed_place(&mut self, source: Source) -> Outcome<Axes> {
        self.finish_path(true)?;
        if self.path.wanted.is_some() {
            return Ok(*self.driver.axes());
        }
        self.driver.axes_at(&self.transforms.working(&self.here), source)
    }

    pub(crate) fn drive(&mut self, to: &Axes, style: Style) -> Outcome {
        let engagement =
            if std::mem::take(&mut self.homes.is_probing) { Engagement::Probing } else { Engagement::Usual };
        self.at_rest(|control| control.driver.drive(to, &Style { engagement, ..style }))
    }

    pub(crate) fn machine_move(&mut self, block: &Block) -> Outcome {
        if self.modes.incremental {
            return Err(Fault::at(block.source, "G53 does not work under G91: add G90"));
        }
        self.refuse_compensation("G53", false, block.source)?;
        let rate = match self.modes.motion {
            _ if self.has_registers() => Rate::Rapid,
            Some(0) => Rate::Rapid,
            Some(10) => self.feed_rate(block)?,
            _ => return Err(Fault::at(block.source, "G53 works only with G0 or G1: add one")),
        };
        let from = self.programmed_place(block.source)?;
        let to = self.target(block, from, &[])?;
        self.drive(&to, self.style(rate, block.source))
    }

    /// Through the given point, then the named axes go home. With none named, all go; on a Fanuc none does.
    pub(crate) fn go_home(&mut self, block: &Block, code: i32) -> Outcome {
        self.refuse_compensation("a return to home", false, block.source)?;
        let stays =
            self.modes.incremental && AXIS_LETTERS.iter().all(|&it| block.value(it).is_none_or(|step| step == 0.0));
        if block.has_axes() && !stays {
            let polar = self.transforms.polar.take();
            self.work_move(block, self.style(Rate::Rapid, block.source), 0)?;
            self.transforms.polar = polar;
        }
        let (which, is_all) = (usize::from(code == 300), !block.has_axes());
        if is_all && self.is_fanuc() {
            if self.flavour != Flavour::Fanuc || !detection::is_haas(self.flow.main_file()) {
                return Ok(());
            }
            self.return_home(which, |name| name == AxisName::Z, block.source)?;
        }
        self.return_home(which, |name| is_all || block.has(name.letter()), block.source)
    }

    /// `which` is 0 for G28's place, and 1 for G30's.
    pub(crate) fn return_home(&mut self, which: usize, goes: impl Fn(AxisName) -> bool, source: Source) -> Outcome {
        let mut to = self.programmed_place(source)?;
        AxisName::ALL.into_iter().filter(|&name| goes(name)).for_each(|name| to[name] = self.homes.stored[which][name]);
        self.drive(&to, self.style(Rate::Rapid, source))
    }

    /// To where tools are changed.
    pub(crate) fn lift(&mut self, source: Source) -> Outcome {
        let (name, mut to) = (self.tool_axis(), self.programmed_place(source)?);
        let range = self.driver.machine().axis(name).and_then(|axis| axis.range);
        to[name] = range.map_or(to[name].max(0.0), |[_, top]| top);
        self.drive(&to, self.style(Rate::Rapid, source))
    }

    pub(crate) fn store_home(&mut self, code: i32) -> Outcome {
        self.finish_path(true)?;
        self.homes.stored[usize::from(code == 301)] = *self.driver.axes();
        Ok(())
    }

    pub(crate) fn probe(&mut self, block: &Block, style: Style) -> Outcome {
        self.refuse_compensation("probing", true, block.source)?;
        let message = "a probe move is taken to touch at its end point. Neither it nor the move back is checked";
        self.driver.assume(block.source, message.into());
        self.work_move(block, Style { engagement: Engagement::Probing, ..style }, 10)?;
        (self.homes.probed, self.homes.is_probing) = (Some(self.here), true);
        Ok(())
    }
}
