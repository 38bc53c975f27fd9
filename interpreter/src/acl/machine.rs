//! The loop that executes bytecode.
//!
//! Its fuel is what is left of its budget of steps. It pays for a whole stretch of straight-line
//! code on the way in, so only a taken jump touches the meters. When the fuel will not cover a
//! stretch it goes on line by line, and so stops exactly on budget.

use std::hint::cold_path;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::acl::arithmetic::{binary, floor, general_modulo, index, low_bits, modulo, unary};
use crate::acl::code::{Address, Code, Cost, Instruction, Loop};
use crate::acl::store::Store;
use crate::space::Space;

pub(super) const DEEPEST_CALLS: usize = 10_000;
/// Keeps the references of one call of `execute` within their half of a [`Cost`].
const MOST_STEPS_AT_ONCE: u64 = 1 << 22;

/// Why the machine stopped. The instruction that it stopped at has been neither done nor charged.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    OutOfFuel,
    Service(u32),
    /// The instruction cannot be done; `diagnosis` says why.
    Fault,
}

/// All that running code can change.
pub(super) struct Machine {
    pub store: Store,
    pub space: Space,
    pub calls: Calls,
    pub random: Xoshiro256PlusPlus,
}

/// Return addresses. Room for them is taken from the work area a little at a time.
#[derive(Default)]
pub(super) struct Calls {
    room: Vec<Address>,
    pub depth: usize,
}

impl Calls {
    #[inline(always)]
    pub(super) fn push(&mut self, address: Address, space: &mut Space) -> bool {
        if let Some(slot) = self.room.get_mut(self.depth) {
            *slot = address;
        } else if !self.grow(address, space) {
            return false;
        }
        self.depth += 1;
        true
    }

    #[cold]
    fn grow(&mut self, address: Address, space: &mut Space) -> bool {
        let grows = self.depth < DEEPEST_CALLS && space.take(1).is_ok();
        if grows {
            self.room.push(address);
        }
        grows
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Address> {
        let address = *self.room.get(self.depth.wrapping_sub(1))?;
        self.depth -= 1;
        Some(address)
    }

    pub(super) fn get(&self, depth: usize) -> Option<Address> {
        self.room[..self.depth].get(depth).copied()
    }

    pub(super) fn unwind(&mut self, depth: usize, space: &mut Space) {
        self.depth = self.depth.min(depth);
        space.give(self.room.len() - self.depth);
        self.room.truncate(self.depth);
        self.room.shrink_to_fit();
    }
}

impl Machine {
    pub(super) fn new(space: Space) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(1966);
        Self { store: Store::default(), space, calls: Calls::default(), random }
    }

    /// Runs from `address` for at most `steps`. Returns where it stopped, why, and what it cost.
    pub(super) fn execute(
        &mut self,
        code: &Code,
        address: Address,
        steps: u64,
    ) -> (Address, Exit, Cost) {
        if self.store.registers.is_empty() {
            self.store.allocate(0.0);
        }
        let full = Cost::new(steps.min(MOST_STEPS_AT_ONCE) as u32, u32::MAX);
        let (mut address, mut exit, mut fuel) = (address as usize, Exit::OutOfFuel, full);
        if code.ahead[address].0 <= fuel.0 {
            (address, exit, fuel) = self.go::<true>(code, address, fuel - code.ahead[address]);
            fuel = fuel + code.ahead[address];
        }
        if exit == Exit::OutOfFuel {
            (address, exit, fuel) = self.go::<false>(code, address, fuel);
        }
        (address as Address, exit, full - fuel)
    }

    #[inline(never)]
    fn go<const PREPAID: bool>(
        &mut self,
        code: &Code,
        start: usize,
        Cost(mut fuel): Cost,
    ) -> (usize, Exit, Cost) {
        let Self { store: Store { registers, arrays, .. }, space, calls, random } = self;
        let mask = registers.len() - 1;
        let registers = &mut registers[..=mask];
        let arrays = &mut arrays[..];
        let instructions = &code.instructions[..];
        // A slice that shrinks from the front is a cheaper program counter than an index.
        let mut rest = &instructions[start..];
        let address = |rest: &[Instruction]| instructions.len() - rest.len();

        let exit = 'run: loop {
            let cost = if PREPAID { 0 } else { code.notes[address(rest)].cost.0 };
            if !PREPAID && cost > fuel {
                break Exit::OutOfFuel;
            }

            macro_rules! register {
                ($register:expr) => {
                    registers[$register as usize & mask]
                };
            }
            macro_rules! fault {
                () => {{
                    cold_path();
                    break 'run Exit::Fault;
                }};
            }
            macro_rules! set {
                ($result:expr, $value:expr) => {{
                    let value: f64 = $value;
                    // An infinity times zero is a NaN too, and this test is cheaper than
                    // `is_finite`.
                    if (value * 0.0).is_nan() {
                        fault!()
                    }
                    register!($result) = value;
                }};
            }
            macro_rules! go {
                ($to:expr, $toll:expr) => {{
                    rest = &instructions[$to as usize..];
                    fuel -= if PREPAID { $toll.0 } else { cost };
                    if PREPAID && fuel < 0 {
                        cold_path();
                        break 'run Exit::OutOfFuel;
                    }
                    continue 'run;
                }};
            }
            macro_rules! jump {
                ($jump:expr) => {
                    go!($jump.to, { $jump.toll })
                };
            }
            macro_rules! branch {
                ($a:expr, $relation:tt, $b:expr, $jump:expr) => {{
                    let (a, b) = (register!($a), register!($b));
                    if a.is_nan() || b.is_nan() {
                        fault!()
                    } else if a $relation b {
                        jump!($jump)
                    }
                }};
            }
            macro_rules! or_fault {
                ($option:expr) => {
                    match $option {
                        Some(found) => found,
                        None => fault!(),
                    }
                };
            }

            use Instruction::*;
            match rest[0] {
                Nothing => {}
                Move(result, a) => set!(result, register!(a)),
                Add(result, a, b) => set!(result, register!(a) + register!(b)),
                Subtract(result, a, b) => set!(result, register!(a) - register!(b)),
                Multiply(result, a, b) => set!(result, register!(a) * register!(b)),
                Divide(result, a, b) => set!(result, register!(a) / register!(b)),
                Mod(result, a, b) => set!(result, modulo(register!(a), register!(b))),
                LowBits(result, a, b, bits) => match low_bits(register!(a), bits) {
                    Some(value) => register!(result) = value,
                    None => set!(result, general_modulo(register!(a), register!(b))),
                },
                Int(result, a) => set!(result, floor(register!(a))),
                Unary(function, result, a) => set!(result, unary(function, register!(a))),
                Binary(function, result, a, b) => {
                    set!(result, binary(function, register!(a), register!(b)))
                }
                Random(result) => register!(result) = fraction(random),
                AddAdd(result, [a, b, c]) => {
                    set!(result, register!(a) + register!(b) + register!(c))
                }
                AddSubtract(result, [a, b, c]) => {
                    set!(result, register!(a) + register!(b) - register!(c))
                }
                SubtractAdd(result, [a, b, c]) => {
                    set!(result, register!(a) - register!(b) + register!(c))
                }
                MultiplyAdd(result, [a, b, c]) => {
                    set!(result, register!(a) * register!(b) + register!(c))
                }
                MultiplySubtract(result, [a, b, c]) => {
                    set!(result, register!(a) * register!(b) - register!(c))
                }
                SubtractProduct(result, [a, b, c]) => {
                    set!(result, register!(c) - register!(a) * register!(b))
                }
                MultiplyMultiply(result, [a, b, c]) => {
                    set!(result, register!(a) * register!(b) * register!(c))
                }
                AddProducts(result, [a, b, c, d]) => {
                    set!(result, register!(a) * register!(b) + register!(c) * register!(d))
                }
                SubtractProducts(result, [a, b, c, d]) => {
                    set!(result, register!(a) * register!(b) - register!(c) * register!(d))
                }
                Get(result, array, at) => {
                    set!(result, *or_fault!(arrays[array as usize].list.get(index(register!(at)))))
                }
                GetFromTable(result, array, row, column) => {
                    let row = or_fault!(arrays[array as usize].table.get(index(register!(row))));
                    set!(result, *or_fault!(row.get(index(register!(column)))))
                }
                Put(array, at, value) => {
                    let (array, at, value) =
                        (&mut arrays[array as usize], register!(at), register!(value));
                    match array.list.get_mut(index(at)) {
                        _ if value.is_nan() => fault!(),
                        Some(cell) => *cell = value,
                        None => {
                            cold_path();
                            or_fault!(array.put(at, value, space).ok())
                        }
                    }
                }
                PutInTable(array, row, column, value) => {
                    let (row, column, value) =
                        (register!(row), register!(column), register!(value));
                    let array = &mut arrays[array as usize];
                    match array.table.get_mut(index(row)).and_then(|row| row.get_mut(index(column)))
                    {
                        _ if value.is_nan() => fault!(),
                        Some(cell) => *cell = value,
                        None => {
                            cold_path();
                            or_fault!(array.put_in_table(row, column, value, space).ok())
                        }
                    }
                }
                IfLess(a, b, ref jump) => branch!(a, <, b, jump),
                IfLessOrEqual(a, b, ref jump) => branch!(a, <=, b, jump),
                IfEqual(a, b, ref jump) => branch!(a, ==, b, jump),
                IfUnequal(a, b, ref jump) => branch!(a, !=, b, jump),
                For(Loop { variable, limit, step }, ref jump) => {
                    if !within(register!(variable), register!(limit), register!(step)) {
                        jump!(jump)
                    }
                }
                Next(Loop { variable, limit, step }, ref jump) => {
                    let (limit, step) = (register!(limit), register!(step));
                    let value = register!(variable) + step;
                    if limit.is_nan() {
                        fault!()
                    }
                    set!(variable, value);
                    if within(value, limit, step) {
                        jump!(jump)
                    }
                }
                NextUp(Loop { variable, limit, step }, ref jump) => {
                    let (value, limit) = (register!(variable) + register!(step), register!(limit));
                    if value <= limit {
                        register!(variable) = value;
                        jump!(jump)
                    } else if limit.is_nan() {
                        fault!()
                    }
                    set!(variable, value);
                }
                GoTo(ref jump) => jump!(jump),
                Call(ref jump) => {
                    if !calls.push(address(rest) as Address + 1, space) {
                        fault!()
                    }
                    jump!(jump)
                }
                GoToComputed(line) => {
                    let to = or_fault!(code.directory.find(register!(line)));
                    go!(to, code.ahead[to as usize])
                }
                CallComputed(line) => {
                    let to = or_fault!(code.directory.find(register!(line)));
                    if !calls.push(address(rest) as Address + 1, space) {
                        fault!()
                    }
                    go!(to, code.ahead[to as usize])
                }
                Return => {
                    let to = or_fault!(calls.pop());
                    go!(to, code.ahead[to as usize])
                }
                Service(service) => break Exit::Service(service),
            }
            fuel -= cost;
            rest = &rest[1..];
        };
        (address(rest), exit, Cost(fuel))
    }
}

#[cold]
#[inline(never)]
fn fraction(random: &mut Xoshiro256PlusPlus) -> f64 {
    (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

#[inline(always)]
fn within(value: f64, limit: f64, step: f64) -> bool {
    if step < 0.0 { value >= limit } else { value <= limit }
}
