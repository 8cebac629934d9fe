"""A hand-written kernel that rounds float32 values, splits them into planes of bytes and has LZ4 pack those.

Python between these steps would run from a cold cache, and make the threads wait for each other's GIL.
"""

_LANES = 32
_AHEAD = 2048  # bytes of values; they and the planes have left the core's cache, and are fetched ahead
_SAMPLE = 2**13  # bytes
FEWEST_VALUES = 2 * _SAMPLE  # of a chunk, since a sample starts in the middle of its plane
_PACKED_SAMPLE = int(0.85 * _SAMPLE)  # a sample that LZ4 leaves longer is noise
_HASTY = 256  # an acceleration of LZ4 at which it still finds long runs

_I, _BYTES = f"<{_LANES} x i32>", f"<{_LANES} x i8>"

_PLANE = """\
  %high.{k} = lshr {I} %rounded, splat (i32 {shift})
  %bytes.{k} = trunc {I} %high.{k} to {BYTES}
  %start.{k} = mul i64 %stride, {k}
  %at.{k} = getelementptr i8, ptr %place, i64 %start.{k}
  %ahead.{k} = getelementptr i8, ptr %at.{k}, i64 {ahead}
  call void @llvm.prefetch.p0(ptr %ahead.{k}, i32 1, i32 3, i32 1)
  store {BYTES} %bytes.{k}, ptr %at.{k}, align 1"""
_STORES = "\n".join(_PLANE.format(k=k, shift=8 * k, ahead=_AHEAD // 4, I=_I, BYTES=_BYTES) for k in range(4))

# The lowest `dropped` bits are rounded away, to the nearest and ties to even. Byte k of value i then goes to
# planes[k * stride + i]. The last vector overlaps the one before.
_SPLIT = f"""\
declare i64 @llvm.smin.i64(i64, i64)
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)
define internal void @split(i64 %count, i64 %dropped, i64 %stride, ptr %values, ptr %planes) nounwind {{
entry:
  %last = sub i64 %count, {_LANES}
  %narrow = trunc i64 %dropped to i32
  %first = insertelement {_I} poison, i32 %narrow, i32 0
  %shift = shufflevector {_I} %first, {_I} poison, {_I} zeroinitializer
  %kept = shl {_I} splat (i32 -1), %shift
  %lost = xor {_I} %kept, splat (i32 -1)
  %below.half = lshr {_I} %lost, splat (i32 1)
  %one.if.any = and {_I} %lost, splat (i32 1)
  br label %lanes
lanes:
  %k = phi i64 [0, %entry], [%k.next, %lanes]
  %i = call i64 @llvm.smin.i64(i64 %k, i64 %last)
  %bits.at = getelementptr i32, ptr %values, i64 %i
  %ahead = getelementptr i8, ptr %bits.at, i64 {_AHEAD}
  %next.line = getelementptr i8, ptr %ahead, i64 64
  call void @llvm.prefetch.p0(ptr %ahead, i32 0, i32 3, i32 1)
  call void @llvm.prefetch.p0(ptr %next.line, i32 0, i32 3, i32 1)
  %bits = load {_I}, ptr %bits.at, align 1
  %shifted = lshr {_I} %bits, %shift
  %odd = and {_I} %shifted, %one.if.any
  %nudge = add {_I} %below.half, %odd
  %nudged = add {_I} %bits, %nudge
  %rounded = and {_I} %nudged, %kept
  %place = getelementptr i8, ptr %planes, i64 %i
{_STORES}
  %k.next = add i64 %k, {_LANES}
  %more = icmp slt i64 %k.next, %count
  br i1 %more, label %lanes, label %done
done:
  ret void
}}
"""

# Packs a plane into `scratch`, and gives its length there; or `count`, if it had better stay as it is. The
# `low` planes are mostly noise with chance matches, so a sample decides, unless the values may have `runs`.
_PACK = f"""\
define internal i32 @pack(
    ptr %lz4, i32 %acceleration, i32 %count, i1 %low, i1 %runs, ptr %plane, ptr %scratch) nounwind {{
entry:
  br i1 %low, label %sample, label %whole
sample:
  %half = lshr i32 %count, 1
  %middle = getelementptr i8, ptr %plane, i32 %half
  %fitted = call i32 %lz4(ptr %middle, ptr %scratch, i32 {_SAMPLE}, i32 {_PACKED_SAMPLE}, i32 %acceleration)
  %noisy = icmp eq i32 %fitted, 0
  br i1 %noisy, label %noise, label %whole
noise:
  br i1 %runs, label %whole, label %plain
whole:
  %pace = phi i32 [%acceleration, %entry], [%acceleration, %sample], [{_HASTY}, %noise]
  %room = shl i32 %count, 1
  %length = call i32 %lz4(ptr %plane, ptr %scratch, i32 %count, i32 %room, i32 %pace)
  %made = icmp sgt i32 %length, 0
  %shorter = icmp slt i32 %length, %count
  %pays = and i1 %made, %shorter
  br i1 %pays, label %packed, label %plain
packed:
  ret i32 %length
plain:
  ret i32 %count
}}
"""

# Makes four streams of the values, each after its length in four bytes. `words` has the addresses of
# LZ4_compress_fast, of 4 (count + 4) bytes for the streams and of 2 count bytes of scratch; a fourth word
# gets the streams' total length. Each plane is first put where it lies if none is packed, so that the low
# ones need not move. A chunk at an edge ends in NaN, and a species is zero below some height: those are runs.
_STREAMS = """\
%Words = type {ptr, ptr, ptr, i64}
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
define void @kernel(i64 %count, i64 %dropped, i64 %pace, i64 %unused, ptr %values, ptr %words) nounwind {
entry:
  %given = load %Words, ptr %words
  %lz4 = extractvalue %Words %given, 0
  %streams = extractvalue %Words %given, 1
  %scratch = extractvalue %Words %given, 2
  %acceleration = trunc i64 %pace to i32
  %stride = add i64 %count, 4
  %planes = getelementptr i8, ptr %streams, i64 4
  call void @split(i64 %count, i64 %dropped, i64 %stride, ptr %values, ptr %planes)
  %last.index = sub i64 %count, 1
  %last.at = getelementptr float, ptr %values, i64 %last.index
  %first = load float, ptr %values, align 1
  %last = load float, ptr %last.at, align 1
  %first.blank = fcmp ueq float %first, 0.0
  %last.blank = fcmp ueq float %last, 0.0
  %runs = or i1 %first.blank, %last.blank
  %size = trunc i64 %count to i32
  br label %each.plane
each.plane:
  %k = phi i64 [0, %entry], [%k.next, %placed]
  %end = phi i64 [0, %entry], [%end.next, %placed]
  %start = mul i64 %k, %stride
  %plane = getelementptr i8, ptr %planes, i64 %start
  %low = icmp slt i64 %k, 2
  %length = call i32 @pack(
    ptr %lz4, i32 %acceleration, i32 %size, i1 %low, i1 %runs, ptr %plane, ptr %scratch)
  %bytes = zext i32 %length to i64
  %length.at = getelementptr i8, ptr %streams, i64 %end
  store i32 %length, ptr %length.at, align 1
  %packed = icmp slt i32 %length, %size
  %from = select i1 %packed, ptr %scratch, ptr %plane
  %to = getelementptr i8, ptr %planes, i64 %end
  %in.place = icmp eq ptr %from, %to
  br i1 %in.place, label %placed, label %move
move:
  call void @llvm.memmove.p0.p0.i64(ptr %to, ptr %from, i64 %bytes, i1 false)
  br label %placed
placed:
  %stream.bytes = add i64 %bytes, 4
  %end.next = add i64 %end, %stream.bytes
  %k.next = add i64 %k, 1
  %more = icmp slt i64 %k.next, 4
  br i1 %more, label %each.plane, label %done
done:
  %total.at = getelementptr %Words, ptr %words, i64 0, i32 3
  store i64 %end.next, ptr %total.at
  ret void
}
"""

PLANES = _SPLIT + _PACK + _STREAMS
