exports.hours = new Intl.DateTimeFormat('en-GB', { hour: '2-digit' });
