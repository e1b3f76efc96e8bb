//! The numbers and names of the control and status registers.

/// Defines a constant for each CSR, and `NAMED`.
macro_rules! csrs {
    ($($name:ident = $number:literal,)*) => {
        $(pub const $name: u16 = $number;)*

        const NAMED: &[(u16, &str)] = &[$(($name, stringify!($name))),*];
    };
}

csrs! {
    // Floating point
    FFLAGS = 0x001,
    FRM = 0x002,
    FCSR = 0x003,

    // Counters
    CYCLE = 0xc00,
    TIME = 0xc01,
    INSTRET = 0xc02,
    HPMCOUNTER3 = 0xc03,
    HPMCOUNTER31 = 0xc1f,

    // Supervisor
    SSTATUS = 0x100,
    SIE = 0x104,
    STVEC = 0x105,
    SCOUNTEREN = 0x106,
    SENVCFG = 0x10a,
    SSCRATCH = 0x140,
    SEPC = 0x141,
    SCAUSE = 0x142,
    STVAL = 0x143,
    SIP = 0x144,
    STIMECMP = 0x14d,
    SATP = 0x180,

    // Machine
    MSTATUS = 0x300,
    MISA = 0x301,
    MEDELEG = 0x302,
    MIDELEG = 0x303,
    MIE = 0x304,
    MTVEC = 0x305,
    MCOUNTEREN = 0x306,
    MENVCFG = 0x30a,
    MCOUNTINHIBIT = 0x320,
    MHPMEVENT3 = 0x323,
    MHPMEVENT31 = 0x33f,
    MSCRATCH = 0x340,
    MEPC = 0x341,
    MCAUSE = 0x342,
    MTVAL = 0x343,
    MIP = 0x344,
    MCYCLE = 0xb00,
    MINSTRET = 0xb02,
    MHPMCOUNTER3 = 0xb03,
    MHPMCOUNTER31 = 0xb1f,
    MVENDORID = 0xf11,
    MARCHID = 0xf12,
    MIMPID = 0xf13,
    MHARTID = 0xf14,
    MCONFIGPTR = 0xf15,

    // Physical memory protection
    PMPCFG0 = 0x3a0,
    PMPCFG2 = 0x3a2,
    PMPCFG14 = 0x3ae,
    PMPCFG15 = 0x3af,
    PMPADDR0 = 0x3b0,
    PMPADDR15 = 0x3bf,
    PMPADDR63 = 0x3ef,

    // Triggers
    TSELECT = 0x7a0,
    TDATA1 = 0x7a1,
    TDATA2 = 0x7a2,
    TDATA3 = 0x7a3,
    TINFO = 0x7a4,
    TCONTROL = 0x7a5,

    // Xtm
    LOGBASE = 0x800,
    LOGPTR = 0x801,
    LOGBOUND = 0x802,
    TXID = 0x803,
    TXRIVAL = 0x804,
    TMCOUNT = 0xcc0,
    TMHOOKS = 0xcc1,
    TXSIZE = 0xcc2,
    STMSTATUS = 0x5c0,
    STMSTAMP = 0x5c1,
    SLOGWORDS = 0x5c2,
    STMLEVEL = 0x5c3,
    STMFLOOR = 0x5c4,
    STMESCAPE = 0x5c5,
    STMCOUNT = 0x5c6,
    STSW = 0x5c7,
    PTSW = 0x5c8,
}

/// The CSR's name in assembly, if it has one.
pub fn name(number: u16) -> Option<String> {
    if let Some((_, name)) = NAMED.iter().find(|(named, _)| *named == number) {
        return Some(name.to_ascii_lowercase());
    }
    let (family, index) = match number {
        HPMCOUNTER3..=HPMCOUNTER31 => ("hpmcounter", number - HPMCOUNTER3 + 3),
        MHPMCOUNTER3..=MHPMCOUNTER31 => ("mhpmcounter", number - MHPMCOUNTER3 + 3),
        MHPMEVENT3..=MHPMEVENT31 => ("mhpmevent", number - MHPMEVENT3 + 3),
        PMPCFG0..=PMPCFG15 => ("pmpcfg", number - PMPCFG0),
        PMPADDR0..=PMPADDR63 => ("pmpaddr", number - PMPADDR0),
        _ => return None,
    };
    Some(format!("{family}{index}"))
}

/// The CSR that is called `name` in assembly.
pub fn number(name: &str) -> Option<u16> {
    let is_named = |&number: &u16| self::name(number).is_some_and(|known| known == name);
    let named = NAMED
        .iter()
        .find(|(_, known)| known.eq_ignore_ascii_case(name));
    let families = [
        HPMCOUNTER3..=HPMCOUNTER31,
        MHPMCOUNTER3..=MHPMCOUNTER31,
        MHPMEVENT3..=MHPMEVENT31,
        PMPCFG0..=PMPADDR63,
    ];
    let candidates = named.map(|&(number, _)| number).into_iter();
    (candidates.chain(families.into_iter().flatten())).find(is_named)
}

/// Whether its number says that no mode may write it.
pub fn is_read_only(number: u16) -> bool {
    number >> 10 == 0b11
}
