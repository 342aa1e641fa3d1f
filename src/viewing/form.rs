//! Stock, tools, machine and resolution as fields of text, read from the job file.

use std::path::{Path, PathBuf};

use proveout_controls::{Basis, SourceFile, ToolData};
use proveout_kinematics::builtin_machine_names;
use toml_edit::{DocumentMut, Item, TableLike, Value};

use crate::Error;
use crate::checking::Cut;
use crate::job::{Overrides, ShapeName, is_toml};
use crate::notation::tool_label;
use crate::report::rounded;

#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    /// The job file. For a bare program, the one that saving makes.
    pub file: PathBuf,
    /// The text of a job file that is yet to be made.
    pub(super) new_text: Option<String>,
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub title: String,
    pub(super) place: Place,
    pub(super) fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Place {
    Top,
    Stock,
    Tool { number: Option<u32>, name: Option<String> },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub key: &'static str,
    pub kind: FieldKind,
    /// Empty leaves the key out.
    pub text: String,
    /// What holds while it is empty, or how to write it.
    pub hint: String,
    /// As it was read.
    pub(super) saved: String,
    /// For the stock, the shape that has this key.
    pub(super) of_shape: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FieldKind {
    Number,
    Point,
    Holder,
    /// Any text, with some to choose from.
    Text(Vec<&'static str>),
    /// `true`, or empty.
    Flag,
}

fn number(value: &Value) -> Option<String> {
    value.as_float().map(|it| it.to_string()).or(value.as_integer().map(|it| it.to_string()))
}

fn holder_section(table: &dyn TableLike) -> String {
    let size = |key: &str| table.get(key).and_then(Item::as_value).and_then(number);
    let top = size("top_diameter").map_or(String::new(), |top| format!("-{top}"));
    format!("{}{top} x {}", size("diameter").unwrap_or_default(), size("length").unwrap_or_default())
}

/// The tables of a list, however it is written.
pub(super) fn tables(item: Option<&Item>) -> Vec<&dyn TableLike> {
    let inline = item.and_then(Item::as_array).into_iter().flatten().filter_map(Value::as_inline_table);
    let headed = item.and_then(Item::as_array_of_tables).into_iter().flatten();
    inline.map(|it| it as &dyn TableLike).chain(headed.map(|it| it as &dyn TableLike)).collect()
}

pub(super) fn number_and_name(tool: &dyn TableLike) -> (Option<u32>, Option<String>) {
    let number = tool.get("number").and_then(Item::as_integer).and_then(|it| it.try_into().ok());
    (number, tool.get("name").and_then(Item::as_str).map(Into::into))
}

impl Field {
    fn read(table: Option<&dyn TableLike>, key: &'static str, kind: FieldKind, hint: impl Into<String>) -> Self {
        let item = table.and_then(|table| table.get(key));
        let text = match (&kind, item.and_then(Item::as_value)) {
            (FieldKind::Holder, _) => tables(item).into_iter().map(holder_section).collect::<Vec<_>>().join(", "),
            (_, Some(Value::Array(parts))) => parts.iter().filter_map(number).collect::<Vec<_>>().join(", "),
            (_, Some(Value::String(text))) => text.value().clone(),
            (_, Some(Value::Boolean(flag))) if *flag.value() => "true".into(),
            (_, value) => value.and_then(number).unwrap_or_default(),
        };
        Self { key, kind, saved: text.clone(), text, hint: hint.into(), of_shape: None }
    }

    fn or(self, text: Option<String>) -> Self {
        let text = text.filter(|_| self.text.is_empty()).unwrap_or(self.text);
        Self { saved: text.clone(), text, ..self }
    }

    pub fn is_edited(&self) -> bool {
        self.text.trim() != self.saved
    }
}

impl Place {
    fn is(&self, tool: &ToolData) -> bool {
        let Self::Tool { number, name } = self else { return false };
        tool.answers_to(&ToolData { number: *number, name: name.clone(), ..ToolData::default() })
    }
}

impl Group {
    /// Those that apply to the shape that is chosen.
    pub fn fields(&mut self) -> impl Iterator<Item = &mut Field> {
        let shape = self.fields[0].text.trim().to_owned();
        self.fields.iter_mut().filter(move |field| field.of_shape.is_none_or(|own| own == shape))
    }

    pub fn is_edited(&self) -> bool {
        self.fields.iter().any(Field::is_edited)
    }

    fn stock(table: Option<&dyn TableLike>, cut: Option<&Cut>) -> Self {
        let shapes = vec!["box", "cylinder", "mesh"];
        let shape =
            shapes.iter().find(|shape| table.is_some_and(|table| table.contains_key(shape))).map(ToString::to_string);
        let of = |shape: &'static str, key: &'static str, kind: FieldKind, hint: &str| {
            let own = if key == shape { table } else { table.and_then(|table| table.get(shape)?.as_table_like()) };
            Field { of_shape: Some(shape), ..Field::read(own, key, kind, hint) }
        };
        let corner = |at: proveout_kinematics::Vec3| {
            at.iter().map(|it| rounded(*it, 4).to_string()).collect::<Vec<_>>().join(", ")
        };
        let fields = vec![
            Field::read(None, "shape", FieldKind::Text(shapes), "from the program").or(shape),
            of("box", "min", FieldKind::Point, "X, Y, Z").or(cut.map(|cut| corner(cut.blank.min))),
            of("box", "max", FieldKind::Point, "X, Y, Z").or(cut.map(|cut| corner(cut.blank.max))),
            of("cylinder", "base", FieldKind::Point, "X, Y, Z"),
            of("cylinder", "axis", FieldKind::Point, "X, Y, Z").or(Some("0, 0, 1".into())),
            of("cylinder", "diameter", FieldKind::Number, "mm"),
            of("cylinder", "length", FieldKind::Number, "mm"),
            of("mesh", "mesh", FieldKind::Text(Vec::new()), "an STL file"),
        ];
        Self { title: "Stock".into(), place: Place::Stock, fields }.with_guess(table)
    }

    fn tool(number: Option<u32>, name: Option<String>, table: Option<&dyn TableLike>, used: Option<&ToolData>) -> Self {
        let text = |size: Option<f64>| size.map(|it| rounded(it, 4).to_string());
        let size = |key: &'static str, now: Option<f64>| {
            Field::read(table, key, FieldKind::Number, text(now).unwrap_or_default())
        };
        let diameter = used.and_then(|it| it.radius).map(|radius| 2.0 * radius);
        let (corner, tip_angle) = (used.and_then(|it| it.corner_radius), used.and_then(|it| it.tip_angle));
        // An entry wins over the program's own definition, so a new one must say all that was known.
        let known = |size: Option<f64>| text(size).filter(|_| table.is_none());
        let is_guess = table.is_none() && used.is_some_and(|it| it.basis == Basis::Guess);
        let fields = vec![
            Field::read(table, "shape", FieldKind::Text(ShapeName::ALL.map(|(name, _)| name).into()), ""),
            size("diameter", diameter).or(known(diameter)),
            size("corner_radius", corner).or(known(corner.filter(|&it| it > 0.0))),
            size("tip_angle", tip_angle).or(known(tip_angle)),
            size("flute_length", used.and_then(|it| it.flute_length)),
            size("shank_diameter", diameter),
            size("stickout", None),
            Field::read(table, "holder", FieldKind::Holder, "32 x 30, 32-50 x 20"),
            Field::read(table, "guessed", FieldKind::Flag, "").or(is_guess.then(|| "true".into())),
        ];
        let title = format!("Tool {}", tool_label(number, name.as_deref()));
        let mut group = Self { title, place: Place::Tool { number, name }, fields };
        group.fields.retain(|field| field.kind != FieldKind::Flag || !field.text.is_empty());
        group
    }

    fn with_guess(mut self, table: Option<&dyn TableLike>) -> Self {
        self.fields.extend(Some(Field::read(table, "guessed", FieldKind::Flag, "")).filter(|it| !it.text.is_empty()));
        self
    }
}

impl Form {
    pub(super) fn new(job: &Path, cut: Option<&Cut>) -> Option<Self> {
        let mut form = Self { file: job.to_owned(), new_text: None, groups: Vec::new() };
        if !is_toml(job) {
            let stem = job.file_stem()?.to_string_lossy();
            let names = (2..1000).map(|number| format!("{stem}-{number}.toml"));
            let mut paths = [format!("{stem}.toml")].into_iter().chain(names).map(|name| job.with_file_name(name));
            form.file = paths.find(|path| !path.exists())?;
            form.new_text = Some(format!("format = 1\nprogram = {}\n", Value::from(job.file_name()?.to_str()?)));
        }
        let document = form.document().ok()?;
        let top = Some(document.as_table() as &dyn TableLike);
        let resolution = cut.map_or(String::new(), |cut| rounded(cut.stock.pitch_mm(), 4).to_string());
        let fields = vec![
            Field::read(top, "machine", FieldKind::Text(builtin_machine_names().collect()), "generic"),
            Field::read(top, "resolution", FieldKind::Number, resolution),
        ];
        form.groups.push(Group { title: "Job".into(), place: Place::Top, fields });
        form.groups.push(Group::stock(document.get("stock").and_then(Item::as_table_like), cut));
        let used = cut.map_or(&[][..], |cut| &cut.record.tools);
        for table in tables(document.get("tool")) {
            let (number, name) = number_and_name(table);
            let place = Place::Tool { number, name: name.clone() };
            form.groups.push(Group::tool(number, name, Some(table), used.iter().find(|tool| place.is(tool))));
        }
        for tool in used.iter().filter(|tool| tool.radius.is_some() && (tool.number.is_some() || tool.name.is_some())) {
            if !form.groups.iter().any(|group| group.place.is(tool)) {
                form.groups.push(Group::tool(tool.number, tool.name.clone(), None, Some(tool)));
            }
        }
        Some(form)
    }

    /// The job file as it is now.
    pub(super) fn document(&self) -> Result<DocumentMut, Error> {
        let read = || SourceFile::read(&self.file).map(|file| file.text);
        let text =
            self.new_text.clone().map_or_else(read, Ok).map_err(|why| Error::in_file(&self.file, why.to_string()))?;
        text.parse().map_err(|why: toml_edit::TomlError| Error::in_file(&self.file, why.message()))
    }

    pub fn is_edited(&self) -> bool {
        self.groups.iter().any(Group::is_edited)
    }

    /// Takes over what has been typed into an earlier form of the same job.
    pub fn keep_edits_of(&mut self, earlier: &Self) {
        for old in earlier.groups.iter().filter(|group| group.is_edited()) {
            match self.groups.iter_mut().find(|group| group.place == old.place) {
                Some(group) => {
                    for field in &mut group.fields {
                        let is_its_edit =
                            |it: &&Field| (it.key, it.of_shape) == (field.key, field.of_shape) && it.is_edited();
                        old.fields.iter().find(is_its_edit).into_iter().for_each(|edit| field.clone_from(edit));
                    }
                }
                None => self.groups.push(old.clone()),
            }
        }
    }

    /// Drops the flags that would override what is edited here.
    pub(super) fn lift(&self, flags: &mut Overrides) {
        for group in self.groups.iter().filter(|group| group.is_edited()) {
            let is_edited = |key: &str| group.fields.iter().any(|field| field.key == key && field.is_edited());
            match group.place {
                Place::Top => {
                    flags.machine.take_if(|_| is_edited("machine"));
                    flags.resolution.take_if(|_| is_edited("resolution"));
                }
                Place::Stock => flags.stock = None,
                Place::Tool { .. } => drop(flags.tools.take_if(|path| is_toml(path))),
            }
        }
    }
}
