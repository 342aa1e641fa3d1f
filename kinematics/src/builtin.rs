//! The machine files that are built in.

macro_rules! machines {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../machines/", $name, ".toml")))),*] };
}

const MACHINES: [(&str, &str); 9] = machines![
    "mill-3axis",
    "table-a",
    "table-ac",
    "table-bc",
    "head-ac",
    "head-b-table-c",
    "nutating-bc",
    "router",
    "hurco-vmx24"
];

pub fn builtin_machine_names() -> impl Iterator<Item = &'static str> {
    MACHINES.into_iter().map(|(name, _)| name)
}

pub fn builtin_machine_file(name: &str) -> Option<&'static str> {
    MACHINES.into_iter().find(|(known, _)| *known == name).map(|(_, text)| text)
}
