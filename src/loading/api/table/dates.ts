// Date, Temporal and Intl.
import type { Table } from '../table.js';

export const DATES: Table = {
  Date: {
    safe: 'UTC parse',
    elsewhere: 'now toString',
  },
  'Date#': `getDate getDay getFullYear getHours getMilliseconds getMinutes getMonth getSeconds getTime
    getTimezoneOffset getUTCDate getUTCDay getUTCFullYear getUTCHours getUTCMilliseconds getUTCMinutes
    getUTCMonth getUTCSeconds getYear setDate setFullYear setHours setMilliseconds setMinutes setMonth
    setSeconds setTime setUTCDate setUTCFullYear setUTCHours setUTCMilliseconds setUTCMinutes setUTCMonth
    setUTCSeconds setYear toDateString toGMTString toISOString toJSON toLocaleDateString toLocaleString
    toLocaleTimeString toString toTemporalInstant toTimeString toUTCString valueOf`,
  Intl: `Collator DateTimeFormat DisplayNames DurationFormat ListFormat Locale NumberFormat PluralRules
    RelativeTimeFormat Segmenter getCanonicalLocales supportedValuesOf`,
  'Intl.Collator Intl.DateTimeFormat Intl.DisplayNames Intl.DurationFormat': 'supportedLocalesOf',
  'Intl.Collator#': 'compare resolvedOptions',
  'Intl.DateTimeFormat#': {
    safe: 'formatRange formatRangeToParts resolvedOptions',
    clockWithoutDate: 'formatToParts',
    boundClockWithoutDate: 'format',
  },
  'Intl.DisplayNames#': 'of resolvedOptions',
  'Intl.DurationFormat# Intl.ListFormat# Intl.RelativeTimeFormat#': 'format formatToParts resolvedOptions',
  'Intl.ListFormat Intl.NumberFormat Intl.PluralRules Intl.Segmenter': 'supportedLocalesOf',
  'Intl.Locale#': `baseName calendar calendars caseFirst collation collations firstDayOfWeek getCalendars
    getCollations getHourCycles getNumberingSystems getTextInfo getTimeZones getWeekInfo hourCycle
    hourCycles language maximize minimize numberingSystem numberingSystems numeric region script textInfo
    timeZones toString weekInfo`,
  'Intl.NumberFormat#': 'format formatRange formatRangeToParts formatToParts resolvedOptions',
  'Intl.PluralRules#': 'resolvedOptions select selectRange',
  'Intl.RelativeTimeFormat': 'supportedLocalesOf',
  'Intl.Segmenter#': 'resolvedOptions segment',
  Temporal: `Duration Instant Now PlainDate PlainDateTime PlainMonthDay PlainTime PlainYearMonth
    ZonedDateTime`,
  'Temporal.Duration Temporal.PlainDate Temporal.PlainDateTime': 'compare from',
  'Temporal.Duration#': `abs add blank days hours microseconds milliseconds minutes months nanoseconds
    negated round seconds sign subtract toJSON toLocaleString toString total valueOf weeks with years`,
  'Temporal.Instant': 'compare from fromEpochMilliseconds fromEpochNanoseconds',
  'Temporal.Instant#': `add epochMilliseconds epochNanoseconds equals round since subtract toJSON
    toLocaleString toString toZonedDateTimeISO until valueOf`,
  'Temporal.Now': {
    safe: 'timeZoneId',
    clock: 'instant plainDateISO plainDateTimeISO plainTimeISO zonedDateTimeISO',
  },
  'Temporal.PlainDate#': `add calendarId day dayOfWeek dayOfYear daysInMonth daysInWeek daysInYear equals
    era eraYear inLeapYear month monthCode monthsInYear since subtract toJSON toLocaleString toPlainDateTime
    toPlainMonthDay toPlainYearMonth toString toZonedDateTime until valueOf weekOfYear with withCalendar
    year yearOfWeek`,
  'Temporal.PlainDateTime#': `add calendarId day dayOfWeek dayOfYear daysInMonth daysInWeek daysInYear
    equals era eraYear hour inLeapYear microsecond millisecond minute month monthCode monthsInYear
    nanosecond round second since subtract toJSON toLocaleString toPlainDate toPlainTime toString
    toZonedDateTime until valueOf weekOfYear with withCalendar withPlainTime year yearOfWeek`,
  'Temporal.PlainMonthDay': 'from',
  'Temporal.PlainMonthDay#': `calendarId day equals monthCode toJSON toLocaleString toPlainDate toString
    valueOf with`,
  'Temporal.PlainTime Temporal.PlainYearMonth Temporal.ZonedDateTime': 'compare from',
  'Temporal.PlainTime#': `add equals hour microsecond millisecond minute nanosecond round second since
    subtract toJSON toLocaleString toString until valueOf with`,
  'Temporal.PlainYearMonth#': `add calendarId daysInMonth daysInYear equals era eraYear inLeapYear month
    monthCode monthsInYear since subtract toJSON toLocaleString toPlainDate toString until valueOf with year`,
  'Temporal.ZonedDateTime#': `add calendarId day dayOfWeek dayOfYear daysInMonth daysInWeek daysInYear
    epochMilliseconds epochNanoseconds equals era eraYear getTimeZoneTransition hour hoursInDay inLeapYear
    microsecond millisecond minute month monthCode monthsInYear nanosecond offset offsetNanoseconds round
    second since startOfDay subtract timeZoneId toInstant toJSON toLocaleString toPlainDate toPlainDateTime
    toPlainTime toString until valueOf weekOfYear with withCalendar withPlainTime withTimeZone year
    yearOfWeek`,
};
