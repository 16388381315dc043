/** Profiles, levels and sublevels: ISO/IEC 21122-2. The names are those of GStreamer's caps. */

export const HIGH_444_12 = 0x4a40;

export const Level = { '2k-1': 0x1000, '4k-2': 0x2400, '8k-2': 0x3400 } as const;
export const Sublevel = { '3bpp': 0x04, '4bpp': 0x06, '6bpp': 0x08 } as const;

const PROFILES: Readonly<Record<number, string>> = {
  0x1500: 'Light422.10',
  0x1a00: 'Light444.12',
  0x2500: 'Light-Subline422.10',
  0x3240: 'Main420.12',
  0x3540: 'Main422.10',
  0x3a40: 'Main444.12',
  0x3e40: 'Main4444.12',
  0x4240: 'High420.12',
  [HIGH_444_12]: 'High444.12',
  0x4a44: 'CHigh444.12',
  0x4e40: 'High4444.12',
};

const LEVELS: Readonly<Record<number, string>> = {
  0x0400: '1k-1',
  0x1000: '2k-1',
  0x2000: '4k-1',
  0x2400: '4k-2',
  0x2800: '4k-3',
  0x3000: '8k-1',
  0x3400: '8k-2',
  0x3800: '8k-3',
  0x4000: '10k-1',
};

const SUBLEVELS: Readonly<Record<number, string>> = {
  0x03: 'Sublev2bpp',
  0x04: 'Sublev3bpp',
  0x06: 'Sublev4bpp',
  0x08: 'Sublev6bpp',
  0x0c: 'Sublev9bpp',
  0x10: 'Sublev12bpp',
  0x80: 'Full',
};

export function levelOf(Plev: number): number {
  return Plev & 0xfc00;
}

export function sublevelOf(Plev: number): number {
  return Plev & 0x009f;
}

/** Undefined where it is unrestricted or unknown. */
export function nameProfile(
  Ppih: number,
  Plev: number,
): Record<'profile' | 'level' | 'sublevel', string | undefined> {
  return {
    profile: PROFILES[Ppih],
    level: LEVELS[levelOf(Plev)],
    sublevel: SUBLEVELS[sublevelOf(Plev)],
  };
}
