/**
 * Records by key, in two flat arrays that the garbage collector never has to walk. Entries are
 * appended until either array is full, and then it starts over: the keys in use are soon back.
 */

/** A slot of the hash table is four numbers. It is free while its size is 0. */
const hashField = 0;
const startField = 1;
/** How many bytes at `start` are the slot's own. */
const sizeField = 2;
/** 0 once the record has been deleted. The slot keeps its key and its room. */
const recordLengthField = 3;
const fields = 4;

/** Half of the slots are used, so entries of twice this size fill both arrays at once. */
const bytesPerSlot = 64;
const keyLengthBytes = 2;
const maxEntryBytes = 4096;

export class RecordCache {
  /** Each entry is the length of its key, the key and the record. */
  readonly #bytes: Buffer;
  readonly #slots: Int32Array;
  #usedBytes = 0;
  #usedSlots = 0;

  /** Its table takes up to a quarter more than `bytes`. */
  constructor(bytes: number) {
    const slots = 2 ** Math.floor(Math.log2(Math.max(2, bytes / bytesPerSlot)));
    this.#bytes = Buffer.allocUnsafeSlow(bytes);
    this.#slots = new Int32Array(fields * slots);
  }

  /** A copy, which the caller may change. */
  get(key: Buffer, hash: number): Buffer | undefined {
    if (this.#usedSlots === 0) return undefined;
    const slot = this.#slotOf(key, hash);
    const length = this.#slots[slot + recordLengthField];
    if (length === 0) return undefined;
    const start = this.#slots[slot + startField] + keyLengthBytes + key.length;
    const record = Buffer.allocUnsafe(length);
    this.#bytes.copy(record, 0, start, start + length);
    return record;
  }

  /** Keeps a copy, unless it is large. */
  set(key: Buffer, hash: number, record: Buffer): void {
    const size = keyLengthBytes + key.length + record.length;
    if (size > Math.min(maxEntryBytes, this.#bytes.length)) return void this.delete(key, hash);
    let slot = this.#slotOf(key, hash);
    if (this.#slots[slot + sizeField] < size) slot = this.#makeRoom(key, hash, size);
    this.#slots[slot + recordLengthField] = record.length;
    this.#bytes.set(record, this.#slots[slot + startField] + keyLengthBytes + key.length);
  }

  /** Says whether it held a record. */
  delete(key: Buffer, hash: number): boolean {
    if (this.#usedSlots === 0) return false;
    const at = this.#slotOf(key, hash) + recordLengthField;
    if (this.#slots[at] === 0) return false;
    this.#slots[at] = 0;
    return true;
  }

  /** Appends the key with room after it, and returns its slot. */
  #makeRoom(key: Buffer, hash: number, size: number): number {
    const [bytes, slots] = [this.#bytes, this.#slots];
    if (this.#usedBytes + size > bytes.length || 2 * fields * this.#usedSlots >= slots.length) {
      slots.fill(0);
      this.#usedBytes = this.#usedSlots = 0;
    }
    const slot = this.#slotOf(key, hash);
    if (slots[slot + sizeField] === 0) this.#usedSlots += 1;
    slots[slot + hashField] = hash;
    slots[slot + startField] = this.#usedBytes;
    slots[slot + sizeField] = size;
    bytes.set(key, bytes.writeUInt16LE(key.length, this.#usedBytes));
    this.#usedBytes += size;
    return slot;
  }

  /** The slot that has the key, or the free one where it would go. */
  #slotOf(key: Buffer, hash: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let slot = (hash * fields) & mask;
    while (slots[slot + sizeField] !== 0) {
      if (slots[slot + hashField] === hash && this.#isKeyAt(slots[slot + startField], key)) break;
      slot = (slot + fields) & mask;
    }
    return slot;
  }

  #isKeyAt(start: number, key: Buffer): boolean {
    const bytes = this.#bytes;
    if (bytes.readUInt16LE(start) !== key.length) return false;
    for (let i = 0; i < key.length; i++) {
      if (bytes[start + keyLengthBytes + i] !== key[i]) return false;
    }
    return true;
  }
}
