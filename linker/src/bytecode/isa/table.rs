//! The one table of instructions. In the name of an addressing mode, `s` is a frame slot and `k` is a static.

use super::{Info, Operand, Stage};

/// Defines [`Op`], its rows, and a macro through which the interpreter lists its handlers.
macro_rules! instructions {
    (
        markers { $($marker:ident $marker_name:literal [$($marker_operand:ident)*] $marker_pops:literal -> $marker_pushes:literal $marker_summary:literal;)* }
        operations { $($stage:ident $op:ident $name:literal [$($operand:ident)*] $pops:literal -> $pushes:literal $summary:literal;)* }
        stack_modes { $($plain_stage:ident $plain:ident $plain_name:literal = $plain_of:ident [$($plain_operand:ident)*] $plain_pops:literal -> $plain_pushes:literal $plain_summary:literal;)* }
        slot_modes { $($mode:ident $mode_name:literal = $mode_of:ident [$($mode_operand:ident)*];)* }
        superinstructions { $($fused:ident = $first:ident $($then:ident)+;)* }
    ) => {
        /// An instruction without its operands. The markers come last, so that they take no value of the opcode byte.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[repr(u16)]
        pub enum Op {
            $(#[doc = concat!("`", $name, "`")] $op,)*
            $(#[doc = concat!("`", $plain_name, "`")] $plain,)*
            $(#[doc = concat!("`", $mode_name, "`")] $mode,)*
            $(#[doc = concat!("A superinstruction that starts with [`Op::", stringify!($first), "`].")] $fused,)*
            $(#[doc = concat!("`", $marker_name, "`")] $marker,)*
        }

        impl Op {
            /// Every instruction, in the order of their numbers.
            pub const ALL: &[Op] = &[$(Op::$op,)* $(Op::$plain,)* $(Op::$mode,)* $(Op::$fused,)* $(Op::$marker,)*];

            /// The instructions that can be encoded, each at the position of its opcode.
            pub const BY_OPCODE: &[Op] = &[$(Op::$op,)* $(Op::$plain,)* $(Op::$mode,)* $(Op::$fused,)*];

            /// The superinstructions, which have consecutive opcodes.
            pub const SUPERINSTRUCTIONS: &[Op] = &[$(Op::$fused,)*];

            /// The instructions that the passes consume. They are never encoded, and have no opcode.
            pub const MARKERS: &[Op] = &[$(Op::$marker,)*];
        }

        const fn row(op: Op) -> Info {
            match op {
                $(Op::$marker => Info {
                    name: $marker_name, summary: $marker_summary, stage: Stage::Unit, operation: op,
                    operands: &[$(Operand::$marker_operand),*], pops: $marker_pops, pushes: $marker_pushes, parts: &[],
                },)*
                $(Op::$op => Info {
                    name: $name, summary: $summary, stage: Stage::$stage, operation: op,
                    operands: &[$(Operand::$operand),*], pops: $pops, pushes: $pushes, parts: &[],
                },)*
                $(Op::$plain => Info {
                    name: $plain_name, summary: $plain_summary, stage: Stage::$plain_stage, operation: Op::$plain_of,
                    operands: &[$(Operand::$plain_operand),*], pops: $plain_pops, pushes: $plain_pushes, parts: &[],
                },)*
                $(Op::$mode => Info {
                    name: $mode_name, stage: Stage::Optimized, operands: &[$(Operand::$mode_operand),*],
                    pops: 0, pushes: 0, ..row(Op::$mode_of)
                },)*
                $(Op::$fused => Info { stage: Stage::Optimized, parts: &[Op::$first, $(Op::$then),+], ..row(Op::$first) },)*
            }
        }

        pub(super) const INFO: &[Info] = &[
            $(row(Op::$op),)* $(row(Op::$plain),)* $(row(Op::$mode),)* $(row(Op::$fused),)* $(row(Op::$marker),)*
        ];

        /// Calls the given macro with every instruction that has an opcode: first each single instruction and its
        /// operation, then each superinstruction and its parts.
        #[macro_export]
        macro_rules! with_instructions {
            ($callback:ident) => {
                $callback! {
                    singles { $($op = $op;)* $($plain = $plain_of;)* $($mode = $mode_of;)* }
                    superinstructions { $($fused = $first $($then)+;)* }
                }
            };
        }
    };
}

instructions! {
    markers {
        GetVar "get_var" [Name] 0 -> 1 "Pushes the variable with this name.";
        PutVar "put_var" [Name] 1 -> 0 "Pops a value into the variable with this name.";
        Declare "declare" [Name] 0 -> 0 "Ends a declaration. A put_var that follows at once is its initialiser.";
        EnterScope "enter_scope" [Scope] 0 -> 0 "Opens a scope.";
        LeaveScope "leave_scope" [] 0 -> 0 "Closes the innermost scope.";
        RenewScope "renew_scope" [] 0 -> 0 "Gives the innermost scope fresh variables with the same values.";
        ClearScope "clear_scope" [] 0 -> 0 "Sets the innermost scope's variables to null, since their declarations may be skipped.";
        Label "label" [Index] 0 -> 0 "Marks the target of jumps. It takes no bytes.";
    }

    operations {
        Linked Wide "wide" [] 0 -> 0 "Widens the operands of the next opcode, jumps apart, to 32 bits.";
        Runtime ResumeTask "resume_task" [] 0 -> 0 "Goes on with an intrinsic whose callback has returned.";
        Runtime Leave "leave" [] 0 -> 0 "Gives the host the result of its call.";
        Both PushI32 "push_i32" [Int] 0 -> 1 "Pushes an integer.";
        Both Null "null" [] 0 -> 1 "Pushes null.";
        Both PushFalse "push_false" [] 0 -> 1 "Pushes false.";
        Both PushTrue "push_true" [] 0 -> 1 "Pushes true.";

        Both Drop "drop" [] 1 -> 0 "a → nothing";
        Both Dup "dup" [] 1 -> 2 "a → a a";
        Both Dup1 "dup1" [] 2 -> 3 "a b → a a b";
        Both Dup2 "dup2" [] 2 -> 4 "a b → a b a b";
        Both Dup3 "dup3" [] 3 -> 6 "a b c → a b c a b c";
        Both Swap "swap" [] 2 -> 2 "a b → b a";
        Both Rot3l "rot3l" [] 3 -> 3 "a b c → b c a";
        Both Rot3r "rot3r" [] 3 -> 3 "a b c → c a b";
        Both Insert2 "insert2" [] 2 -> 3 "a b → b a b";
        Both Insert3 "insert3" [] 3 -> 4 "a b c → c a b c";
        Both Nip "nip" [] 2 -> 1 "a b → b";
        Linked StackAt "stack_at" [Base] 0 -> 0 "Makes this slot the first one above the stack. A function starts by stepping over its variables.";

        Optimized Move "move" [Out Slot] 0 -> 0 "Copies a value.";
        Linked GetEnvSlot "get_env_slot" [Depth Index] 0 -> 1 "Gives a captured variable, so many environments out.";
        Linked SetEnvSlot "set_env_slot" [Depth Index] 1 -> 0 "Sets a captured variable, so many environments out.";
        Linked GetGlobalSlot "get_global_slot" [Global] 0 -> 1 "Gives a top-level name, an intrinsic or a host global.";
        Linked SetGlobalSlot "set_global_slot" [Global] 1 -> 0 "Sets a top-level name or a host global.";
        Linked PushEnv "push_env" [Layout] 0 -> 0 "Enters a new environment, whose variables are null.";
        Linked PopEnv "pop_env" [Depth] 0 -> 0 "Leaves the current environment, and so many more around it.";
        Linked CopyEnv "copy_env" [] 0 -> 0 "Replaces the current environment by a copy, for the next pass of a loop.";

        Both Add "add" [] 2 -> 1 "a + b, of two numbers or two texts";
        Both Sub "sub" [] 2 -> 1 "a - b";
        Both Mul "mul" [] 2 -> 1 "a * b";
        Both Div "div" [] 2 -> 1 "a / b";
        Both Mod "mod" [] 2 -> 1 "a % b";
        Both Pow "pow" [] 2 -> 1 "a ** b";
        Both Neg "neg" [] 1 -> 1 "-a";
        Both Plus "plus" [] 1 -> 1 "+a, which only checks that a is a number";
        Both Inc "inc" [] 1 -> 1 "a + 1";
        Both Dec "dec" [] 1 -> 1 "a - 1";
        Both Not "not" [] 1 -> 1 "~a";
        Both And "and" [] 2 -> 1 "a & b";
        Both Or "or" [] 2 -> 1 "a | b";
        Both Xor "xor" [] 2 -> 1 "a ^ b";
        Both Shl "shl" [] 2 -> 1 "a << b";
        Both Sar "sar" [] 2 -> 1 "a >> b";
        Both Shr "shr" [] 2 -> 1 "a >>> b";

        Both StrictEq "strict_eq" [] 2 -> 1 "a == b";
        Both StrictNeq "strict_neq" [] 2 -> 1 "a != b";
        Both Lt "lt" [] 2 -> 1 "a < b";
        Both Lte "lte" [] 2 -> 1 "a <= b";
        Both Gt "gt" [] 2 -> 1 "a > b";
        Both Gte "gte" [] 2 -> 1 "a >= b";
        Both Lnot "lnot" [] 1 -> 1 "!a";
        Optimized Same "if_same" [Slot Static Jump16] 0 -> 0 "Jumps if a is a constant that has only one representation.";
        Optimized NotSame "if_not_same" [Slot Static Jump16] 0 -> 0 "Jumps unless a is a constant that has only one representation.";

        Both Goto "goto" [Jump32] 0 -> 0 "Jumps.";
        Both IfTrue "if_true" [Jump32] 1 -> 0 "Jumps if a is truthy.";
        Both IfFalse "if_false" [Jump32] 1 -> 0 "Jumps if a is falsy.";
        Both Catch "catch" [Jump32] 0 -> 0 "Sets a handler, which starts with the thrown value pushed.";
        Both EndCatch "end_catch" [] 0 -> 0 "Removes the innermost handler.";
        Both Throw "throw" [] 1 -> 0 "Disrupts with a value.";
        Both Rethrow "rethrow" [] 1 -> 0 "Passes a caught disruption on, with its trace.";
        Both ForOf "for_of" [] 1 -> 3 "Starts to visit the values of a: a → subject cursor item";
        Both ForIn "for_in" [] 1 -> 3 "Starts to visit the keys of a: a → subject cursor item";
        Both ForNext "for_next" [Jump32] 3 -> 3 "Jumps if the subject has another item.";

        Both Closure "closure" [Function] 0 -> 1 "Makes a function value.";
        Both Call "call" [Count] 1 -> 1 "f(arguments…)";
        Both TailCall "tail_call" [Count] 1 -> 1 "f(arguments…) in place of this frame. It goes on only if f is native.";
        Both CallMethod "call_method" [Count] 2 -> 1 "receiver f arguments… → the result";
        Both TailCallMethod "tail_call_method" [Count] 2 -> 1 "Is to call_method what tail_call is to call.";
        Both CallSpread "call_spread" [] 3 -> 1 "receiver f array → the result of f with the elements as arguments";
        Both TailCallSpread "tail_call_spread" [] 3 -> 1 "Is to call_spread what tail_call is to call.";
        Both Return "return" [] 1 -> 0 "Returns a.";
        Both ReturnUndef "return_undef" [] 0 -> 0 "Returns null.";
        Both StartGenerator "start_generator" [] 0 -> 1 "Returns a generator that holds this frame, and later goes on from here.";
        Both Yield "yield" [] 1 -> 1 "Suspends the generator with a, and gives what it is resumed with.";
        Both EndGenerator "end_generator" [] 0 -> 0 "Ends the generator.";

        Both GetField "get_field" [Field] 1 -> 1 "a.key";
        Both PutField "put_field" [Field] 2 -> 0 "a.key = b";
        Both GetMethod "get_method" [Field] 1 -> 1 "a.key, in order to call it";
        Both GetArrayEl "get_array_el" [] 2 -> 1 "a[b]";
        Both PutArrayEl "put_array_el" [] 3 -> 0 "a[b] = c";
        Both GetMethodEl "get_method_el" [] 2 -> 1 "a[b], in order to call it";
        Both In "in" [] 2 -> 1 "a in b";
        Both Delete "delete" [] 2 -> 1 "delete a[b]";
        Both Append "append" [] 2 -> 0 "a[] = b";
        Both Pop "pop" [] 1 -> 1 "a[]";

        Both Object "object" [Index] 0 -> 1 "Makes an empty record, which this many define_field will fill.";
        Both DefineField "define_field" [Field] 2 -> 1 "Gives the record a the field key: b, and keeps a.";
        Both DefineEl "define_el" [] 3 -> 1 "Gives the record a the field [b]: c, and keeps a.";
        Both DefineAll "define_all" [] 2 -> 1 "Gives the record a the fields ...b, and keeps a.";
        Optimized RecordFrom "record_from" [Template Count] 0 -> 1 "Makes a record from ready keys and so many values.";
        Both ArrayFrom "array_from" [Count] 0 -> 1 "Makes an array of so many values.";
        Both AppendAll "append_all" [] 2 -> 1 "Gives the array a the elements ...b, and keeps a.";
        Both ArrayRest "array_rest" [] 2 -> 1 "The elements of a from the index b on, for destructuring.";
        Both RecordRest "record_rest" [] 2 -> 1 "The fields of a whose keys are not in the array b, for destructuring.";
        Both Concat "concat" [Count] 0 -> 1 "Joins the display forms of so many values, for a template.";

        Optimized Length "length" [Out Slot] 0 -> 0 "length(a)";
        Optimized Floor "floor" [Out Slot] 0 -> 0 "floor(a)";
        Optimized Abs "abs" [Out Slot] 0 -> 0 "abs(a)";
        Optimized Min "min" [Out Slot Slot] 0 -> 0 "min(a, b)";
        Optimized Max "max" [Out Slot Slot] 0 -> 0 "max(a, b)";
        Optimized IsType "is_type" [Out Slot Index] 0 -> 0 "Whether the type of a is in a set: is_number(a) and its kin.";
    }

    stack_modes {
        Both PushConst "push_const" = Move [Static] 0 -> 1 "Pushes a constant.";
        Linked GetArg "get_arg" = Move [Slot] 0 -> 1 "Pushes a parameter.";
        Linked PutArg "put_arg" = Move [Out] 1 -> 0 "Pops a value into a parameter.";
        Linked GetLoc "get_loc" = Move [Slot] 0 -> 1 "Pushes a local.";
        Linked PutLoc "put_loc" = Move [Out] 1 -> 0 "Pops a value into a local.";
        Linked Goto8 "goto8" = Goto [Jump8] 0 -> 0 "Jumps, in 8 bits.";
        Linked Goto16 "goto16" = Goto [Jump16] 0 -> 0 "Jumps, in 16 bits.";
        Linked IfTrue8 "if_true8" = IfTrue [Jump8] 1 -> 0 "Jumps if a is truthy, in 8 bits.";
        Linked IfTrue16 "if_true16" = IfTrue [Jump16] 1 -> 0 "Jumps if a is truthy, in 16 bits.";
        Linked IfFalse8 "if_false8" = IfFalse [Jump8] 1 -> 0 "Jumps if a is falsy, in 8 bits.";
        Linked IfFalse16 "if_false16" = IfFalse [Jump16] 1 -> 0 "Jumps if a is falsy, in 16 bits.";
    }

    slot_modes {
        Load "load" = Move [Out Static];
        LoadEnv "load_env" = GetEnvSlot [Out Depth Index];
        StoreEnv "store_env" = SetEnvSlot [Depth Index Slot];
        LoadGlobal "load_global" = GetGlobalSlot [Out Global];
        StoreGlobal "store_global" = SetGlobalSlot [Global Slot];

        AddLoc "add_loc" = Add [Update Slot];
        IncLoc "inc_loc" = Inc [Update];
        DecLoc "dec_loc" = Dec [Update];
        AddSs "add_ss" = Add [Out Slot Slot];
        AddSk "add_sk" = Add [Out Slot Static];
        AddKs "add_ks" = Add [Out Static Slot];
        SubSs "sub_ss" = Sub [Out Slot Slot];
        SubSk "sub_sk" = Sub [Out Slot Static];
        SubKs "sub_ks" = Sub [Out Static Slot];
        MulSs "mul_ss" = Mul [Out Slot Slot];
        MulSk "mul_sk" = Mul [Out Slot Static];
        MulKs "mul_ks" = Mul [Out Static Slot];
        DivSs "div_ss" = Div [Out Slot Slot];
        DivSk "div_sk" = Div [Out Slot Static];
        DivKs "div_ks" = Div [Out Static Slot];
        ModSs "mod_ss" = Mod [Out Slot Slot];
        ModSk "mod_sk" = Mod [Out Slot Static];
        NegS "neg_s" = Neg [Out Slot];
        IncS "inc_s" = Inc [Out Slot];
        DecS "dec_s" = Dec [Out Slot];
        AndSs "and_ss" = And [Out Slot Slot];
        AndSk "and_sk" = And [Out Slot Static];
        OrSs "or_ss" = Or [Out Slot Slot];
        XorSs "xor_ss" = Xor [Out Slot Slot];
        ShlSs "shl_ss" = Shl [Out Slot Slot];
        ShlSk "shl_sk" = Shl [Out Slot Static];
        SarSk "sar_sk" = Sar [Out Slot Static];
        ShrSk "shr_sk" = Shr [Out Slot Static];

        EqSs "eq_ss" = StrictEq [Out Slot Slot];
        NeqSs "neq_ss" = StrictNeq [Out Slot Slot];
        LtSs "lt_ss" = Lt [Out Slot Slot];
        GtSs "gt_ss" = Gt [Out Slot Slot];
        LnotS "lnot_s" = Lnot [Out Slot];
        IfEqSs "if_eq_ss" = StrictEq [Slot Slot Jump16];
        IfEqSk "if_eq_sk" = StrictEq [Slot Static Jump16];
        IfNeqSs "if_neq_ss" = StrictNeq [Slot Slot Jump16];
        IfNeqSk "if_neq_sk" = StrictNeq [Slot Static Jump16];
        IfLtSs "if_lt_ss" = Lt [Slot Slot Jump16];
        IfLtSk "if_lt_sk" = Lt [Slot Static Jump16];
        IfLteSs "if_lte_ss" = Lte [Slot Slot Jump16];
        IfLteSk "if_lte_sk" = Lte [Slot Static Jump16];
        IfGtSs "if_gt_ss" = Gt [Slot Slot Jump16];
        IfGtSk "if_gt_sk" = Gt [Slot Static Jump16];
        IfGteSs "if_gte_ss" = Gte [Slot Slot Jump16];
        IfGteSk "if_gte_sk" = Gte [Slot Static Jump16];
        IfTrueS "if_true_s" = IfTrue [Slot Jump16];
        IfFalseS "if_false_s" = IfFalse [Slot Jump16];
        IfType "if_type" = IsType [Slot Index Jump16];
        ForNextS "for_next_s" = ForNext [Out Base Jump16];

        ClosureS "closure_s" = Closure [Out Function];
        CallS "call_s" = Call [Out Slot Base Count];
        CallK "call_k" = Call [Out Static Base Count];
        TailCallS "tail_call_s" = TailCall [Out Slot Base Count];
        TailCallK "tail_call_k" = TailCall [Out Static Base Count];
        CallMethodS "call_method_s" = CallMethod [Out Slot Base Count];
        TailCallMethodS "tail_call_method_s" = TailCallMethod [Out Slot Base Count];
        ReturnS "return_s" = Return [Slot];
        ReturnK "return_k" = Return [Static];

        GetFieldS "get_field_s" = GetField [Out Slot Field];
        GetFieldK "get_field_k" = GetField [Out Static Field];
        PutFieldSs "put_field_ss" = PutField [Slot Field Slot];
        GetMethodS "get_method_s" = GetMethod [Out Slot Field];
        GetElSs "get_el_ss" = GetArrayEl [Out Slot Slot];
        GetElSk "get_el_sk" = GetArrayEl [Out Slot Static];
        GetElKs "get_el_ks" = GetArrayEl [Out Static Slot];
        PutElSss "put_el_sss" = PutArrayEl [Slot Slot Slot];
        PutElSsk "put_el_ssk" = PutArrayEl [Slot Slot Static];
        PutElKss "put_el_kss" = PutArrayEl [Static Slot Slot];
        AppendSs "append_ss" = Append [Slot Slot];
        PopS "pop_s" = Pop [Out Slot];
        RecordFromS "record_from_s" = RecordFrom [Out Template Base Count];
        ArrayFromS "array_from_s" = ArrayFrom [Out Base Count];
    }

    // These are the idiomatic sequences that programs execute most often.
    superinstructions {
        // The end of a loop's iteration.
        IncLocIfLtSs = IncLoc IfLtSs;
        IncLocIfLtSk = IncLoc IfLtSk;
        IncLocIfLteSs = IncLoc IfLteSs;
        IncLocIfLteSk = IncLoc IfLteSk;
        IncLocLengthIfLtSs = IncLoc Length IfLtSs;
        DecLocIfGteSs = DecLoc IfGteSs;
        DecLocIfGteSk = DecLoc IfGteSk;
        AddLocIfLteSs = AddLoc IfLteSs;
        AddLocIncLocIfLtSs = AddLoc IncLoc IfLtSs;
        AddLocForNextS = AddLoc ForNextS;
        PutElSssIncLoc = PutElSss IncLoc;

        // Arguments, and their call.
        MoveMove = Move Move;
        LoadLoad = Load Load;
        MoveCallK = Move CallK;
        MoveMoveCallK = Move Move CallK;
        MoveCallS = Move CallS;
        MoveCallMethodS = Move CallMethodS;
        MoveTailCallK = Move TailCallK;
        LoadCallK = Load CallK;
        LoadCallS = Load CallS;
        SubSkCallK = SubSk CallK;

        // A result, and its return.
        AddSsReturnS = AddSs ReturnS;
        RecordFromSReturnS = RecordFromS ReturnS;
        GetFieldSReturnS = GetFieldS ReturnS;

        // A field, and its use.
        GetFieldSGetFieldS = GetFieldS GetFieldS;
        GetFieldSGetFieldSSubSs = GetFieldS GetFieldS SubSs;
        GetFieldSMulSs = GetFieldS MulSs;
        GetFieldSGetElSs = GetFieldS GetElSs;
        GetFieldSIfNeqSk = GetFieldS IfNeqSk;
        GetFieldSNotSame = GetFieldS NotSame;
        GetFieldSIfGteSs = GetFieldS IfGteSs;
        GetFieldSIfLteSs = GetFieldS IfLteSs;
        AddSsPutFieldSs = AddSs PutFieldSs;
        PutFieldSsGetFieldS = PutFieldSs GetFieldS;

        // An index, an element, and its use.
        AddSsAddSk = AddSs AddSk;
        AddSkGetElSs = AddSk GetElSs;
        AddSsGetElSs = AddSs GetElSs;
        GetElSsGetElSs = GetElSs GetElSs;
        GetElSsIfTrueS = GetElSs IfTrueS;
        GetElSsPutElSss = GetElSs PutElSss;

        // A captured variable, and its use.
        LoadEnvLoadEnv = LoadEnv LoadEnv;
        LoadEnvAddSs = LoadEnv AddSs;
        LoadEnvGetElSs = LoadEnv GetElSs;
        LoadEnvIncSStoreEnv = LoadEnv IncS StoreEnv;
    }
}
