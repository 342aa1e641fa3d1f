//! What only the machine knows, from the job file: a panel machine's spindles, and a profile machine's database.

use proveout_controls::{Catalogue, Section, Spindle, ToolData};
use proveout_kinematics::{FileError, Vec3};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::file::{JobFile, NumberOrText, Point};
use super::tools::ShapeName;
use super::{Given, Loader, ToolEntry};
use crate::Error;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct SpindleEntry {
    name: String,
    /// A number or a name.
    #[schemars(with = "NumberOrText")]
    tool: toml::Value,
    offset: Option<Point>,
    axis: Option<Point>,
}

impl SpindleEntry {
    fn spindle(&self, entries: &[ToolEntry], tools: &[ToolData]) -> Result<Spindle, String> {
        let name = self.name.trim().to_uppercase();
        let is_number = |text: &str| text.parse::<u32>().is_ok_and(|it| it > 0 && it.to_string() == text);
        let is_named_well = match name.rsplit_once(':') {
            Some((_, outlet)) => is_number(outlet),
            None => ["T", "TH", "TP"].iter().any(|kind| name.strip_prefix(kind).is_some_and(is_number)),
        };
        if !is_named_well {
            return Err(
                "a spindle's name is T, TH or TP and its number, or an aggregate's outlet, as in HINGE:2".into()
            );
        }
        let wanted = ToolData {
            number: self.tool.as_integer().and_then(|number| number.try_into().ok()),
            name: self.tool.as_str().map(Into::into),
            ..ToolData::default()
        };
        let tool = tools.iter().find(|tool| tool.answers_to(&wanted) && tool.radius.is_some());
        let tool = tool.ok_or_else(|| format!("the job has no tool {}: add a [[tool]] for it", self.tool))?;
        let shape = tool.listed.and_then(|index| entries[index].shape);
        let axis = Vec3::from(self.axis.map_or([0.0, 0.0, 1.0], |it| it.0)).try_normalize(1e-9);
        Ok(Spindle {
            name,
            has_lance: shape.is_none_or(|it| it == ShapeName::Drill) && tool.tip_angle.is_some_and(|it| it <= 90.0),
            tool: tool.clone(),
            offset: self.offset.map_or(Vec3::zeros(), |it| it.0.into()),
            axis: axis.ok_or("the spindle's `axis` has no direction: write [0, 0, 1], say")?,
        })
    }
}

impl Loader {
    fn at_entry<T, U>(&self, entry: &Spanned<T>, result: Result<U, String>) -> Result<U, Error> {
        result.map_err(|message| match &self.text {
            Some(file) => Error::in_toml(file, FileError::at(entry, message)),
            None => Error::new(message),
        })
    }

    pub(super) fn spindles(
        &self,
        file: &JobFile,
        entries: &[ToolEntry],
        tools: &[ToolData],
    ) -> Result<Vec<Spindle>, Error> {
        let mut spindles: Vec<Spindle> = Vec::new();
        for entry in &file.spindle {
            let spindle = entry.get_ref().spindle(entries, tools).and_then(|spindle| {
                match spindles.iter().any(|other| other.name == spindle.name) {
                    true => Err(format!("the spindle {} is listed twice: remove one", spindle.name)),
                    false => Ok(spindle),
                }
            });
            spindles.push(self.at_entry(entry, spindle)?);
        }
        Ok(spindles)
    }

    pub(super) fn catalogue(&mut self, file: &JobFile) -> Result<Catalogue, Error> {
        let mut catalogue = Catalogue::default();
        for entry in &file.profile {
            let mut profile = entry.get_ref().clone();
            if let Section::File(name) = &profile.section {
                let drawing = self.read(&Given { value: name, span: Some(entry.span()) })?;
                profile.section = Section::from_dxf(&drawing).map_err(|(line, message)| match line {
                    Some(line) => Error::at_line(&drawing, line, None, message),
                    None => Error::in_file(&drawing.path, message),
                })?;
            }
            self.at_entry(entry, catalogue.add_profile(profile))?;
        }
        file.operation.iter().try_for_each(|it| self.at_entry(it, catalogue.add_operation(it.get_ref().clone())))?;
        file.group.iter().try_for_each(|it| self.at_entry(it, catalogue.add_group(it.get_ref().clone())))?;
        file.model.iter().try_for_each(|it| self.at_entry(it, catalogue.add_model(it.get_ref().clone())))?;
        Ok(catalogue)
    }
}
