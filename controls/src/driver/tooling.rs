//! Finding a tool's data, and putting the tool in the spindle.

use proveout_kinematics::{AxisName, Event, Source};

use super::Driver;
use crate::fault::{Blame, Outcome};
use crate::remarks::{Description, ToolRemarks};
use crate::{Basis, ToolData};

impl Driver<'_> {
    pub fn tool(&self) -> Option<&ToolData> {
        self.tool.as_ref()
    }

    /// Whether the program has put this tool in the spindle.
    pub fn holds(&self, tool: &ToolData) -> bool {
        self.tool.as_ref() == Some(tool) && !self.tool_is_presumed
    }

    /// A tool of no known size takes one from its name or the comments, or else a guess.
    pub fn find_tool(&mut self, wanted: &ToolData, source: Source) -> ToolData {
        let known = self.magazine.find(wanted);
        if known.radius.is_some() || known.is_empty_spindle() {
            return known;
        }
        let (file, remarks) = &self.files[source.file as usize];
        let remarks =
            remarks.get_or_init(|| ToolRemarks::new(file)).about(known.number, source.line, self.remarks_unit_mm);
        let by_name =
            known.name.iter().map(|name| ("its name".to_owned(), Description::read(name, self.remarks_unit_mm)));
        let said: Vec<(String, Description)> =
            by_name.chain(remarks.into_iter().map(|(line, it)| (format!("the comment in line {line}"), it))).collect();
        let sized = said.iter().find(|(_, it)| it.diameter.is_some());
        let shaped = sized.into_iter().chain(&said).map(|(_, it)| *it).find(Description::has_shape).unwrap_or_default();
        let guess = self.settings.guessed_diameters.get(&known.to_string()).copied();
        let radius = sized.and_then(|(_, it)| it.diameter).or(guess).unwrap_or(ToolData::USUAL_DIAMETER_MM) / 2.0;
        let corner_radius = if shaped.is_ball { Some(radius) } else { shaped.corner_radius.map(|it| it.min(radius)) };
        let tool = ToolData {
            radius: Some(radius),
            corner_radius: known.corner_radius.or(corner_radius),
            tip_angle: known.tip_angle.or(shaped.tip_angle),
            basis: if sized.is_some() { Basis::Remark } else { Basis::Guess },
            ..known
        };
        let (words, remedy) = (tool.in_words(), "give it in a [[tool]], or in a table with --tools");
        let message = match sized {
            Some((place, _)) => format!("{tool} is taken to be {words}, from {place}: if it is not, {remedy}"),
            None => format!("nothing gives the size of {tool}, so {words} stands in: {remedy}"),
        };
        self.assume(source, message);
        self.magazine.define(tool.clone());
        tool
    }

    pub fn change_tool(&mut self, tool: ToolData, along: AxisName, source: Source) -> Outcome {
        self.mover.lift(source, self.listener).blame(source)?;
        self.tool_is_presumed = false;
        self.load_tool(tool, along, true, source)
    }

    /// For a program that says which tool is in the spindle already.
    pub fn declare_tool(&mut self, tool: ToolData, source: Source) -> Outcome {
        self.tool_is_presumed = false;
        self.load_tool(tool, AxisName::Z, false, source)
    }

    fn load_tool(&mut self, tool: ToolData, along: AxisName, exchanged: bool, source: Source) -> Outcome {
        self.mover.load(tool.length_or_usual_mm(), along).blame(source)?;
        if along != AxisName::Z && !self.mover.setup().is_generic() {
            self.assume(source, format!("the tool axis is {along}: taken as an angle head at the gauge point"));
        }
        self.set_reference(self.reference);
        self.announce(tool, exchanged, source)
    }

    /// The tool's number in the stream of moves.
    pub(super) fn introduce(&mut self, tool: &ToolData, source: Source) -> Outcome<u32> {
        let (index, new) = self.magazine.introduce(tool).blame(source)?;
        if new {
            self.listener.tool_introduced(tool, source).blame(source)?;
        }
        Ok(index)
    }

    pub(super) fn announce(&mut self, tool: ToolData, exchanged: bool, source: Source) -> Outcome {
        let index = self.introduce(&tool, source)?;
        self.tool = Some(tool);
        self.listener.event(&Event::ToolChange { tool: index, exchanged }).blame(source)
    }

    /// For a program that moves over the work before it calls a tool: the job's first one is in the spindle.
    pub fn load_first_listed(&mut self, along: AxisName, source: Source) -> Outcome {
        let tool = self.magazine.first_listed().cloned().unwrap_or_default();
        self.tool_is_presumed = true;
        self.load_tool(tool, along, false, source)
    }

    /// The tool is about to cut or be compensated for. If the program has called none, this says what stands in.
    pub fn tool_for_work(&mut self, source: Source) -> Outcome<ToolData> {
        let tool = self.tool.clone().unwrap_or_default();
        if !std::mem::take(&mut self.tool_is_presumed) {
            return Ok(tool);
        }
        if tool.listed.is_some() {
            self.assume(source, format!("no tool has been called: {tool}, the job's first, is taken to be loaded"));
            return Ok(tool);
        }
        // It has the length of the nameless tool before it, so the tip stays where it is.
        let tool = self.find_tool(&tool, source);
        self.announce(tool.clone(), false, source).map(|()| tool)
    }
}
