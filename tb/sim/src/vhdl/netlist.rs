//! A design as one flat list of GHDL's gates, read from `ghdl --synth --out=dump`.

use std::collections::HashMap;

use verilated_sys::Direction;

const MAX_GATES: usize = 2_000_000;

pub(super) type NetId = usize;

/// Where in the sources a gate comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub(super) file: usize,
    pub(super) line: usize,
    pub(super) column: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Gate {
    /// GHDL's name for the kind, such as `mux2`, or the name of a component that no entity implements.
    pub(super) kind: String,
    /// For such a component, its ports: the inputs and then the others.
    pub(super) foreign_ports: Option<Vec<String>>,
    /// For such a component, its generics, each with its type and its bits.
    pub(super) generics: Vec<(String, String, String)>,
    /// The signal or instance, with its path. It is empty for an operator.
    pub(super) label: String,
    pub(super) place: Option<Place>,
    pub(super) parameters: Vec<u32>,
    pub(super) inputs: Vec<NetId>,
    pub(super) outputs: Vec<NetId>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Net {
    pub(super) width: usize,
    /// The index of its gate. The design's inputs have none, nor has a gate's open input, whose width is 0.
    pub(super) driver: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Port {
    pub(super) name: String,
    pub(super) direction: Direction,
    pub(super) net: NetId,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Netlist {
    pub(super) name: String,
    pub(super) ports: Vec<Port>,
    pub(super) nets: Vec<Net>,
    pub(super) gates: Vec<Gate>,
}

impl Netlist {
    /// `generic_maps` is the design as GHDL writes it in VHDL, which alone has the values of components' generics.
    pub(super) fn parse(dump: &str, generic_maps: &str) -> Result<Self, String> {
        let modules =
            modules(dump, generic_maps).ok_or("this GHDL writes a netlist that the bench cannot read")?;
        let top = modules.first().filter(|top| !top.instances.is_empty()).ok_or("GHDL wrote no netlist")?;
        let mut netlist = Self { name: top.name.clone(), ..Self::default() };
        let (inputs, outputs) = netlist.add(&modules, top, "")?;
        // From within, a module is an instance whose inputs are the module's outputs.
        let (output_names, input_names) = top.instances[0].ports.split_at(outputs.len());
        for (name, net) in input_names.iter().zip(inputs) {
            netlist.ports.push(Port { name: name.clone(), direction: Direction::Input, net });
        }
        for (name, net) in output_names.iter().zip(outputs) {
            let is_pad = netlist.driver(net).is_some_and(|gate| gate.is_inout() && gate.outputs[1] == net);
            let direction = if is_pad { Direction::Inout } else { Direction::Output };
            netlist.ports.push(Port { name: name.clone(), direction, net });
        }
        Ok(netlist)
    }

    pub(super) fn width(&self, net: NetId) -> usize {
        self.nets[net].width
    }

    pub(super) fn driver(&self, net: NetId) -> Option<&Gate> {
        self.nets[net].driver.map(|gate| &self.gates[gate])
    }

    fn push(&mut self, gate: Gate) {
        gate.outputs.iter().for_each(|&net| self.nets[net].driver = Some(self.gates.len()));
        self.gates.push(gate);
    }

    /// Adds a copy of a module, and returns the nets of its inputs and outputs.
    fn add(
        &mut self,
        modules: &[Module],
        module: &Module,
        path: &str,
    ) -> Result<(Vec<NetId>, Vec<NetId>), String> {
        if self.gates.len() > MAX_GATES {
            return Err(format!("the design passes the limit of {MAX_GATES} gates"));
        }
        let mut numbers = HashMap::new();
        let mut ports = Default::default();
        for (index, instance) in module.instances.iter().enumerate() {
            let mut own = |&(number, width): &(usize, usize)| {
                *numbers.entry(number).or_insert_with(|| {
                    self.nets.push(Net { width, driver: None });
                    self.nets.len() - 1
                })
            };
            let inputs: Vec<_> = instance.inputs.iter().map(&mut own).collect();
            let outputs: Vec<_> = instance.outputs.iter().map(&mut own).collect();
            let label = if instance.gate.label.is_empty() {
                String::new()
            } else {
                format!("{path}{}", instance.gate.label)
            };
            let mut bodies = modules.iter().filter(|module| {
                instance.is_user && module.name == instance.gate.kind && !module.instances.is_empty()
            });
            match (bodies.next(), bodies.next()) {
                _ if index == 0 => ports = (outputs, inputs),
                (Some(inner), Some(_)) => {
                    return Err(format!(
                        "two different entities are both named `{}` in GHDL's netlist",
                        inner.name
                    ));
                }
                (Some(inner), None) => {
                    let (inner_inputs, inner_outputs) = self.add(modules, inner, &format!("{label}_"))?;
                    for (from, to) in
                        inputs.into_iter().zip(inner_inputs).chain(inner_outputs.into_iter().zip(outputs))
                    {
                        self.push(Gate {
                            kind: "port".into(),
                            inputs: vec![from],
                            outputs: vec![to],
                            ..Gate::default()
                        });
                    }
                }
                (None, _) => {
                    let foreign_ports = instance.is_user.then(|| instance.ports.clone());
                    self.push(Gate { label, inputs, outputs, foreign_ports, ..instance.gate.clone() });
                }
            }
        }
        Ok(ports)
    }
}

impl Gate {
    /// Its first output is the port as the entity reads it, and its second what the entity drives.
    pub(super) fn is_inout(&self) -> bool {
        self.is(&["inout", "iinout"])
    }

    pub(super) fn is(&self, kinds: &[&str]) -> bool {
        self.foreign_ports.is_none() && kinds.contains(&&*self.kind)
    }
}

#[derive(Default)]
struct Module {
    name: String,
    /// The name and type of each generic.
    generics: Vec<(String, String)>,
    instances: Vec<Instance>,
}

#[derive(Default)]
struct Instance {
    gate: Gate,
    is_user: bool,
    ports: Vec<String>,
    /// Each a net's number and width.
    inputs: Vec<(usize, usize)>,
    outputs: Vec<(usize, usize)>,
}

/// The user's modules, the top first. In a dump their names begin with `\`, and those of gates with `$`.
fn modules(dump: &str, generic_maps: &str) -> Option<Vec<Module>> {
    let mut modules: Vec<Module> = Vec::new();
    let mut place = None;
    // The dump ends with the instance of the design as a whole.
    for line in dump.lines().take_while(|line| !line.trim().starts_with("instance $top{")) {
        let Some((keyword, rest)) = line.trim().split_once(' ') else { continue };
        if keyword == "module" {
            modules.extend(
                rest.split_once(" \\").map(|(_, name)| Module { name: name.into(), ..Module::default() }),
            );
        }
        let Some(module) = modules.last_mut() else { continue };
        match (keyword, module.instances.last_mut()) {
            ("#", _) => place = parse_place(rest),
            ("parameter", _) => module
                .generics
                .extend(rest.split_once(": ").map(|(name, kind)| (last_name(name), kind.into()))),
            ("instance", _) => {
                let (name, kind) = rest.split_once("}: ")?;
                let names = name.split('{').next()?.split('.').filter_map(|part| part.strip_prefix('\\'));
                let label = if name.rsplit('.').next()?.starts_with('%') {
                    String::new()
                } else {
                    names.collect::<Vec<_>>().join("_")
                };
                let gate =
                    Gate { kind: kind.get(1..)?.into(), label, place: place.take(), ..Gate::default() };
                module.instances.push(Instance {
                    gate,
                    is_user: kind.starts_with('\\'),
                    ..Instance::default()
                });
            }
            ("parameters", Some(instance)) => {
                instance.gate.parameters =
                    rest.split(' ').filter_map(|setting| setting.rsplit('=').next()?.parse().ok()).collect();
            }
            ("input", Some(instance)) => {
                let (port, net) = rest.split_once(" <-")?;
                instance.ports.push(last_name(port));
                instance.inputs.push(if net.is_empty() { (0, 0) } else { parse_net(net)? });
            }
            ("outputs", Some(instance)) => {
                for net in rest.split_inclusive("} ") {
                    instance.ports.push(last_name(net));
                    instance.outputs.push(parse_net(net)?);
                }
            }
            _ => {}
        }
    }
    add_generics(&mut modules, generic_maps)?;
    Some(modules)
}

/// Reads `LABEL : entity work.NAME generic map (` and the lines `NAME => "BITS"` after it.
fn add_generics(modules: &mut [Module], vhdl: &str) -> Option<()> {
    let boxes = modules.iter().filter(|module| module.instances.is_empty() && !module.generics.is_empty());
    let generics: HashMap<_, _> =
        boxes.map(|module| (module.name.clone(), module.generics.clone())).collect();
    for module in modules {
        let heading = format!("architecture rtl of {} is", module.name);
        let mut maps = vhdl.split_once(&heading).map_or("", |(_, body)| body).split("generic map (").skip(1);
        for instance in module.instances.iter_mut().filter(|instance| instance.is_user) {
            let Some(declared) = generics.get(&instance.gate.kind) else { continue };
            let values = maps.next()?.split('"').skip(1).step_by(2);
            instance.gate.generics = declared
                .iter()
                .cloned()
                .zip(values)
                .map(|((name, kind), bits)| (name, kind, bits.into()))
                .collect();
        }
    }
    Some(())
}

/// `\u.\sda{n3w1}` gives `sda`.
fn last_name(path: &str) -> String {
    path.split('{').next().and_then(|name| name.rsplit('\\').next()).unwrap_or_default().to_owned()
}

fn parse_net(text: &str) -> Option<(usize, usize)> {
    let (number, width) = text.trim_end().strip_suffix('}')?.rsplit_once("{n")?.1.split_once('w')?;
    Some((number.parse().ok()?, width.parse().ok()?))
}

/// The copies of the user's files are named by their index. A gate from one of GHDL's own packages has no place.
fn parse_place(text: &str) -> Option<Place> {
    let mut fields = text.rsplit([':', '/']);
    let (column, line) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
    Some(Place { file: fields.next()?.strip_suffix(".vhd")?.parse().ok()?, line, column })
}
