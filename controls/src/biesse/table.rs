//! The table of optimised bores. The control picks spindles and order; here each bore is made alone, in turn.

use proveout_kinematics::{Source, Vec3};

use super::Control;
use super::block::Block;
use super::cycles::{ENTRY_SPEED, outward};
use super::listing::{Line, Section};
use super::state::State;
use crate::driver::Outlet;
use crate::expression::settled;
use crate::fault::{Blame, Outcome};
use crate::{Basis, Spindle, ToolData};

const MOST_BORES: f64 = 10_000.0;
/// A bit fits a bore whose diameter is this near its own.
const FIT_MM: f64 = 0.05;

/// The bores of a row in all.
pub(super) fn count(repeats: f64) -> Result<u32, String> {
    match (0.0..=MOST_BORES).contains(&repeats) {
        true => Ok(repeats.max(1.0) as u32),
        false => Err(format!("a row has from 1 to {MOST_BORES} bores, not {repeats}: check its repeats and steps")),
    }
}

/// Nothing carries over from row to row, so each is read into a state of its own.
struct Row {
    block: Block,
    state: State,
}

impl Row {
    fn given(&self, name: &str) -> Option<f64> {
        self.block.given(name, &self.state)
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.state.values.text(name).filter(|text| self.block.gives(name, &self.state) && !text.is_empty())
    }

    fn need(&self, name: &str) -> Result<f64, String> {
        self.given(name).ok_or_else(|| format!("the row has no {name}: add it"))
    }

    fn one_to_four(&self, name: &str) -> Result<u32, String> {
        let value = self.need(name)?;
        if [1.0, 2.0, 3.0, 4.0].contains(&value) {
            Ok(value as u32)
        } else {
            Err(format!("{name} is {value}: make it 1, 2, 3 or 4"))
        }
    }

    fn kind(&self) -> &str {
        self.text("OV").unwrap_or(if self.given("LAT").is_some_and(|side| side != 0.0) { "O" } else { "V" })
    }

    /// The side that is bored, unless it is the top.
    fn side(&self) -> Result<Option<u32>, String> {
        match self.kind() {
            "V" | "S32C" | "S32F" => Ok(None),
            "O" | "H2" | "H3" => self.one_to_four("LAT").map(Some),
            other => Err(format!("OV={other} is not known: choose V, O, S32C, S32F, H2 or H3")),
        }
    }

    /// From the row's corner into the panel, and down from the top.
    fn offsets(&self, length: f64) -> Result<Vec<Vec3>, String> {
        let step = Vec3::from(["OX", "OY", "OZ"].map(|name| self.given(name).unwrap_or(0.0)));
        let row = |first: Vec3, step: Vec3, count: u32| (0..count).map(move |place| first + step * f64::from(place));
        let repeats = count(self.given("RIP").unwrap_or(1.0))?;
        let (first, along) = match self.side()? {
            None => (Vec3::new(self.need("X")?, self.need("Y")?, 0.0), Vec3::x()),
            Some(1 | 3) => (Vec3::new(0.0, self.need("Y")?, self.need("Z")?), Vec3::y()),
            Some(_) => (Vec3::new(self.need("X")?, 0.0, self.need("Z")?), Vec3::x()),
        };
        Ok(match self.kind() {
            "V" => row(first, Vec3::new(step.x, step.y, 0.0), repeats).collect(),
            "O" => row(first, step, repeats).collect(),
            "H2" | "H3" => {
                let (pitch, second) = (along * self.need("OY")?, self.need("D12")?);
                let starts = [0.0, second, second + self.need("D23")?].map(|start| first + along * start);
                starts.into_iter().flat_map(|start| row(start, pitch, 2 + u32::from(self.kind() == "H3"))).collect()
            }
            _ if self.need("OX")? <= 0.0 || 2.0 * first.x > length => {
                return Err("no bore fits between the margins at this step: check X and OX".into());
            }
            kind => {
                let bores = count(settled((length - 2.0 * first.x) / step.x).floor() + 1.0)?;
                let x = if kind == "S32C" { (length - f64::from(bores - 1) * step.x) / 2.0 } else { first.x };
                let starts = [0.0, self.need("DY")?].map(|apart| Vec3::new(x, first.y + apart, 0.0));
                starts.into_iter().flat_map(|start| row(start, along * step.x, bores)).collect()
            }
        })
    }

    /// Where each bore enters, in the panel's coordinates.
    fn points(&self) -> Result<Vec<Vec3>, String> {
        let size = [self.state.need(&["LPX"])?, self.state.need(&["LPY"])?];
        let (corner, side) = (self.one_to_four("SPG")?, self.side()?);
        let place = |mut point: Vec3| {
            for (axis, is_far) in [corner > 2, corner == 2 || corner == 3].into_iter().enumerate() {
                point[axis] = match side.map_or(0.0, |side| outward(side)[axis]) {
                    0.0 if is_far => size[axis] - point[axis],
                    0.0 => point[axis],
                    outward => size[axis] * outward.max(0.0),
                };
            }
            point
        };
        Ok(self.offsets(size[0])?.into_iter().map(place).collect())
    }
}

impl Control<'_> {
    pub(super) fn bore_table(&mut self, table: &Section) -> Outcome {
        table.blocks().try_for_each(|line| self.row(line))
    }

    fn row(&mut self, line: &Line) -> Outcome {
        let (source, mut state) = (line.source, self.state.clone());
        let row = Row { block: Block::read(line, &mut state)?, state };
        let only_inserts = row.given("PRF").is_none() && row.given("TPI").is_some_and(|kind| kind != 0.0);
        if only_inserts || row.state.values.clock == self.state.values.clock {
            return Ok(());
        }
        let (frame, points) = (row.state.job_from_panel(), row.points().blame(source)?);
        let facing =
            row.side().blame(source)?.map_or(Vec3::z(), |side| frame.working_direction(&outward(side)).normalize());
        let depth_mm = row.need("PRF").blame(source)? * row.state.values.unit_mm();
        let bit = self.bit(&row, facing, source)?;
        let message =
            "the bore table runs one bore at a time, not as the control's optimiser would: its time is an upper bound";
        self.driver.assume(source, message.into());
        if row.kind().starts_with('H') {
            let message =
                "a series of level bores is taken to be three groups, with D12 and D23 from first bore to first bore";
            self.driver.assume(source, message.into());
        }
        let outer = std::mem::replace(&mut self.state, row.state);
        let rate = self.feed(ENTRY_SPEED, source);
        self.state = outer;
        let rate = rate?;
        points.iter().try_for_each(|point| {
            self.budget.spend(source)?;
            self.bore(vec![bit.clone()], frame.working(point), depth_mm, rate, source)
        })
    }

    fn bit(&mut self, row: &Row, facing: Vec3, source: Source) -> Outcome<Outlet> {
        let (name, is_lance) = (row.text("NAME"), row.given("TPF") == Some(2.0));
        let diameter_mm =
            if name.is_some() { 0.0 } else { settled(row.need("DIA").blame(source)? * row.state.values.unit_mm()) };
        let words = name.map_or(format!("{diameter_mm} mm {}", if is_lance { "lance" } else { "bit" }), Into::into);
        if self.settings.spindles.is_empty() {
            let mut tool = ToolData { name: Some(words), ..ToolData::default() };
            if name.is_none() {
                let message = "the job declares no spindles, so the table's bits are taken to be flat, or for through \
                               holes to have a point of 60 degrees: add a [[spindle]] for each";
                self.driver.assume(source, message.into());
                tool = ToolData {
                    radius: Some(diameter_mm / 2.0),
                    tip_angle: is_lance.then_some(60.0),
                    basis: Basis::Remark,
                    ..tool
                };
            }
            return Ok(Outlet { tool: self.driver.find_tool(&tool, source), offset: Vec3::zeros(), axis: facing });
        }
        let fits = |Spindle { tool, has_lance, .. }: &&Spindle| match name {
            Some(name) => tool.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name)),
            None => {
                *has_lance == is_lance && tool.radius.is_some_and(|it| (2.0 * it - diameter_mm).abs() <= FIT_MM + 1e-9)
            }
        };
        let fitting = self.settings.spindles.iter().filter(|spindle| !spindle.name.contains(':')).filter(fits);
        let found = fitting.map(|spindle| self.outlet(spindle)).find(|outlet| outlet.axis.dot(&facing) > 0.9999);
        found
            .ok_or(format!("no spindle that faces this way holds the {words}: add a [[spindle]] with one"))
            .blame(source)
    }
}
