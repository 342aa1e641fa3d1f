//! Writes a form's edits into the job file, and leaves the rest of it as it is.

use std::io::Write;

use proveout_kinematics::parse_toml;
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::Flags;
use super::form::{Field, FieldKind, Form, Group, Place, number_and_name, tables};
use crate::job::JobFile;
use crate::{Error, output};

fn number(text: &str) -> Option<Value> {
    let text = text.trim();
    text.parse::<i64>().map(Value::from).ok().or(text.parse::<f64>().ok().filter(|it| it.is_finite()).map(Value::from))
}

/// `32 x 30`, or `32-50 x 20` for a cone.
fn holder_section(text: &str) -> Option<Value> {
    let (diameters, length) = text.split_once(['x', 'X', '×'])?;
    let (low, top) = diameters.split_once('-').map_or((diameters, None), |(low, top)| (low, Some(top)));
    let sizes = [Some(("diameter", low)), top.map(|top| ("top_diameter", top)), Some(("length", length))];
    let sizes = sizes.into_iter().flatten().map(|(key, text)| Some((key, number(text)?)));
    sizes.collect::<Option<InlineTable>>().map(Value::from)
}

impl Field {
    fn value(&self) -> Result<Option<Value>, String> {
        let text = self.text.trim();
        let list = |part: fn(&str) -> Option<Value>| text.split(',').map(part).collect::<Option<Array>>();
        let (value, expected) = match self.kind {
            _ if text.is_empty() => return Ok(None),
            FieldKind::Number => (number(text), "a number, as in 12.5"),
            FieldKind::Point => (list(number).filter(|it| it.len() == 3).map(Value::from), "X, Y, Z, as in 0, 0, -20"),
            FieldKind::Holder => {
                (list(holder_section).map(Value::from), "diameter x length, as in 32 x 30, 32-50 x 20")
            }
            FieldKind::Text(_) => (Some(text.into()), ""),
            FieldKind::Flag => (Some(true.into()), ""),
        };
        value.map(Some).ok_or_else(|| format!("{}: expected {expected}", self.key))
    }
}

/// The comments round the old value stay.
fn set(table: &mut dyn TableLike, key: &str, new: Option<Value>) {
    match (table.get_mut(key).and_then(Item::as_value_mut), new) {
        (Some(old), Some(mut new)) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (None, Some(new)) => drop(table.insert(key, new.into())),
        (_, None) => drop(table.remove(key)),
    }
}

/// Returns whether it is new.
fn tool_entry<'a>(
    document: &'a mut DocumentMut,
    number: Option<u32>,
    name: &Option<String>,
) -> Option<(&'a mut Table, bool)> {
    let known = tables(document.get("tool")).into_iter().position(|it| number_and_name(it) == (number, name.clone()));
    let item = document.entry("tool").or_insert(ArrayOfTables::new().into());
    *item = std::mem::take(item).into_array_of_tables().unwrap_or_default().into();
    let tools = item.as_array_of_tables_mut()?;
    if known.is_none() {
        let mut table = Table::new();
        set(&mut table, "number", number.map(|it| i64::from(it).into()));
        set(&mut table, "name", name.as_ref().map(Value::from));
        tools.push(table);
    }
    Some((tools.get_mut(known.unwrap_or(tools.len() - 1))?, known.is_none()))
}

impl Group {
    fn write(&self, document: &mut DocumentMut) -> Result<(), String> {
        let (table, is_new) = match &self.place {
            Place::Top => (document.as_table_mut(), false),
            Place::Stock => return self.write_stock(document),
            Place::Tool { number, name } => {
                tool_entry(document, *number, name).ok_or("`tool` is not a list of tables")?
            }
        };
        let mut fields = self.fields.iter().filter(|field| is_new || field.is_edited());
        fields.try_for_each(|field| field.value().map(|value| set(table, field.key, value)))
    }

    fn write_stock(&self, document: &mut DocumentMut) -> Result<(), String> {
        let shape = self.fields[0].text.trim();
        if shape.is_empty() {
            document.remove("stock");
            return Ok(());
        }
        let table = document.entry("stock").or_insert(Table::new().into()).as_table_like_mut();
        let (table, mut sizes) = (table.ok_or("`stock` is not a table")?, InlineTable::new());
        for field in &self.fields[1..] {
            match field.of_shape {
                None => set(table, field.key, field.value()?),
                Some(other) if other != shape => set(table, other, None),
                Some(_) => {
                    drop(sizes.insert(field.key, field.value()?.ok_or_else(|| format!("{} is empty", field.key))?))
                }
            }
        }
        if sizes.is_empty() {
            return Err("shape: expected box, cylinder or mesh".into());
        }
        set(table, shape, Some(sizes.remove(shape).unwrap_or(sizes.into())));
        Ok(())
    }
}

impl Form {
    /// The job file as it is now, with the edits. A comment whose key is gone moves to the end.
    pub fn edited_text(&self) -> Result<String, Error> {
        let mut document = self.document()?;
        let before = document.to_string();
        for group in self.groups.iter().filter(|group| group.is_edited()) {
            let blame = |message: String| Error::new(format!("{}, {message}", group.title));
            let was_valid = parse_toml::<JobFile>(&document.to_string()).is_ok();
            group.write(&mut document).map_err(blame)?;
            if was_valid && let Err(error) = parse_toml::<JobFile>(&document.to_string()) {
                return Err(blame(error.message));
            }
        }
        let mut text = document.to_string();
        for comment in before.lines().filter_map(|line| Some(&line[line.find('#')?..])) {
            if !text.contains(comment) {
                text = format!("{}\n{comment}\n", text.trim_end());
            }
        }
        Ok(text)
    }

    /// Flags that would override what it saves are dropped.
    pub fn save(&self, flags: &mut Flags) -> Result<(), Error> {
        let mut text = self.edited_text()?;
        if self.new_text.is_some() {
            output::write_new(&self.file, text.as_bytes())?;
        } else {
            if std::fs::read(&self.file).is_ok_and(|old| old.contains(&b'\r')) {
                text = text.replace('\n', "\r\n");
            }
            output::write_whole(&self.file, output::TOML, &[], |file| file.write_all(text.as_bytes()))?;
        }
        self.lift(&mut flags.overrides);
        Ok(())
    }
}
